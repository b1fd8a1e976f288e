# A daily job: sends a run and the observations, and prints the scores and what is wrong.

url <- paste0(Sys.getenv("FORESCORE_URL", "http://localhost:8000"), "/v1/monitors/air/")
key <- Sys.getenv("FORESCORE_KEY")

ask <- function(method, path, body = NULL) {
  access <- if (nzchar(key)) httr::add_headers(Authorization = paste("Bearer", key))
  for (attempt in 1:7) { # each request here is safe to repeat
    response <- try(httr::VERB(method, paste0(url, path), access, body = body), silent = TRUE)
    is_silent <- inherits(response, "try-error")
    if (attempt == 7 || !(is_silent || response$status_code %in% c(429, 502:504))) break
    asked <- if (!is_silent) strtoi(response$headers[["retry-after"]], 10)
    Sys.sleep(max(2^(attempt - 2), asked, na.rm = TRUE))
  }
  if (is_silent) stop(response, call. = FALSE)
  text <- httr::content(response, "text", encoding = "UTF-8")
  if (httr::http_error(response)) stop(response$status_code, ": ", text, call. = FALSE)
  answer <- jsonlite::fromJSON(text)
  header <- response$headers[["forescore-warnings"]]
  for (each in if (is.null(header)) answer$warnings else jsonlite::fromJSON(header)) {
    warning(each, call. = FALSE, immediate. = TRUE)
  }
  invisible(answer)
}

ask("POST", "forecasts", list(forecasts = httr::upload_file("examples/forecasts.csv")))
ask("POST", "observations", list(observations = httr::upload_file("examples/observations.csv")))

scores <- ask("GET", "scores?rule=crps_ensemble&group_by=model")
writeLines(sprintf("%s: %.4f", scores$model, as.numeric(scores$mean)))
findings <- ask("GET", "health")$findings
writeLines(sprintf("%s: %s", findings$kind, findings$detail), stderr())
