"""One module a family of rules, each with a `WORKLOADS` list that the engine suite finds."""
