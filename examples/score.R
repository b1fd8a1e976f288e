# Scores two ensemble forecasts, as JSON lists and as a packed matrix. Needs httr and jsonlite.

url <- Sys.getenv("FORESCORE_URL", "http://localhost:8000")
key <- Sys.getenv("FORESCORE_KEY")
options(digits = 15)

score <- function(rule, ...) {
  response <- httr::POST(
    paste0(url, "/v1/score/", rule),
    if (nzchar(key)) httr::add_headers(Authorization = paste("Bearer", key)),
    httr::content_type_json(),
    # By default jsonlite rounds to four decimals.
    body = jsonlite::toJSON(list(...), auto_unbox = TRUE, digits = I(17))
  )
  text <- httr::content(response, "text", encoding = "UTF-8")
  if (httr::http_error(response)) stop(httr::status_code(response), ": ", text, call. = FALSE)
  jsonlite::fromJSON(text)
}

# Large arrays are quicker as bytes. R stores them column by column, which is order "F".
pack <- function(x) {
  bytes <- writeBin(as.double(x), raw(), endian = "little")
  data <- gsub("\n", "", jsonlite::base64_enc(bytes), fixed = TRUE)
  list(dtype = "float64", shape = I(dim(as.array(x))), order = "F", data = data)
}

obs <- c(3, 3)
fct <- rbind(c(1, 2, 4, 7), c(2, 2, 6, 6)) # a row for each case

answer <- score("crps_ensemble", obs = obs, fct = fct)
cat("CRPS:", answer$scores, fill = TRUE)

answer <- score("crps_ensemble", obs = pack(obs), fct = pack(fct), estimator = "fair")
cat("Fair CRPS:", answer$scores, fill = TRUE)
