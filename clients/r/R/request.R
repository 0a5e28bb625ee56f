#' Call any route
#'
#' For what has no verb of its own, such as roles, meetings and amended betas.
#' It keeps receipts, retries and signals as the verbs do. A script that defines
#' its own `gslond()` with these arguments can call `library(gslond)` instead.
#'
#' @param path The route after `/v1/`. Wrap an arm's id in
#'   `URLencode(id, reserved = TRUE)`.
#' @param body A list, in which `NULL` and `NA` are sent as null; or JSON as
#'   text; or a file, as `httr::upload_file()` names it.
#' @param ... The query, such as `dry_run = TRUE`.
#' @param verb The HTTP method.
#' @return The answer as [jsonlite::fromJSON()] reads it, invisibly.
#' @examplesIf Sys.getenv("GSLOND_PRACTICE") == "true"
#' gslond("trials/demo/members")$members
#' gslond("trials/demo/members/demo-dmc", list(role = "dmc"), verb = "PUT", dry_run = TRUE)
#' @export
gslond <- function(path, body = NULL, ..., verb = if (is.null(body)) "GET" else "POST") {
  if (inherits(body, "form_file")) body <- file_bytes(body$path)
  response <- perform(one_string(path, "path"), body, list(...), verb)
  if (httr2::resp_status(response) == 204) return(invisible())
  answer_of(response)
  invisible(jsonlite::parse_json(text_of(response), simplifyVector = TRUE))
}

ask <- function(path, body = NULL, query = list()) {
  answer_of(perform(path, body, given(query), if (is.null(body)) "GET" else "POST"))
}

record <- function(path, body, dry_run, if_seq = NA, query = list()) {
  if (!isTRUE(dry_run) && !isFALSE(dry_run)) bad_input("`dry_run` must be TRUE or FALSE.")
  if (length(if_seq) != 1) bad_input("`if_seq` must be one number, such as attr(levels, \"seq\").")
  query <- c(query, fields(dry_run = dry_run, if_seq = if_seq))
  response <- perform(path, body, query, "POST")
  c(answer_of(response), stored = httr2::resp_status(response) == 201)
}

trial_path <- function(trial, ...) {
  paste(c("trials", escaped(trial_id(trial)), ...), collapse = "/")
}

arm_path <- function(trial, arm, ...) {
  trial_path(trial, "arms", escaped(one_string(arm, "arm")), ...)
}

trial_id <- function(trial) {
  one_string(if (inherits(trial, "gslond_trial")) trial$id else trial, "trial")
}

escaped <- function(text) utils::URLencode(as_utf8(text), reserved = TRUE, repeated = TRUE)

file_bytes <- function(file) {
  if (!utils::file_test("-f", one_string(file, "file"))) {
    bad_input("There is no file ", quoted(file), ".")
  }
  readBin(file, "raw", file.size(file))
}

# Neither message shows a value, which could be the token in the wrong variable.
server_url <- function() {
  url <- sub("/+$", "", trimws(Sys.getenv("URL")))
  if (!grepl("^https?://[^/]", url)) {
    bad_input("Set the environment variable URL to the server's address, with its https://.")
  }
  url
}

token <- function() {
  token <- trimws(Sys.getenv("TOKEN"))
  if (!grepl("^[[:graph:]]+$", token)) {
    bad_input("Set the environment variable TOKEN to your token.")
  }
  token
}

query_string <- function(query) {
  query <- Filter(length, query)
  if (!length(query)) return("")
  if (!all(nzchar(names(query) %||% ""))) bad_input("Name each parameter, as in `dry_run = TRUE`.")
  values <- lapply(seq_along(query), \(i) as_text(query[[i]], names(query)[i]))
  keys <- rep(names(query), lengths(values))
  paste0("?", paste0(keys, "=", escaped(unlist(values)), collapse = "&"))
}

new_request <- function(path, body, query, verb) {
  request <- httr2::request(paste0(server_url(), "/v1/", path, query_string(query))) |>
    httr2::req_method(verb) |>
    httr2::req_auth_bearer_token(token()) |>
    httr2::req_user_agent(paste0("gslond-r/", utils::packageVersion("gslond"))) |>
    httr2::req_error(is_error = \(response) FALSE) |>
    # A redirect would turn a write into a read that succeeds.
    httr2::req_options(followlocation = FALSE, connecttimeout = 20, timeout = 300)
  if (is.null(body)) return(request)
  if (is.raw(body)) return(httr2::req_body_raw(request, body, "application/octet-stream"))
  json <- if (is.character(body)) as_utf8(body) else to_json(body)
  httr2::req_body_raw(request, charToRaw(json), "application/json")
}

# httr2's own retries would not tell us that an earlier try may have been stored.
perform <- function(path, body, query, verb) {
  request <- new_request(path, body, query, verb)
  lost <- FALSE
  for (pause in c(getOption("gslond.pauses", c(1, 4, 10)), NA)) {
    # Only the text of a failure is kept, as httr2's condition holds the request and its token.
    response <- tryCatch(
      httr2::req_perform(request),
      error = \(failure) conditionMessage(failure$parent %||% failure)
    )
    failed <- is.character(response)
    status <- if (failed) NA else httr2::resp_status(response)
    trouble <- if (failed) response else paste("HTTP", status)
    lost <- lost || failed || status >= 500
    if (is.na(pause) || !status %in% c(NA, 429, 502, 503, 504)) break
    message("No answer (", trouble, "). Trying again in ", pause, " s.")
    Sys.sleep(pause)
  }
  if (!failed && status < 300) return(response)
  in_doubt <- lost && verb != "GET" && !isTRUE(query[["dry_run"]])
  problem <- if (!failed) json_of(response)
  if (is.null(problem[["code"]])) no_answer(trouble, in_doubt)
  if (in_doubt) no_answer(paste("then:", problem$detail), in_doubt)
  refuse(problem)
}

no_answer <- function(trouble, in_doubt) {
  advice <- if (in_doubt) {
    "What you sent may have been stored: read the trial to see."
  } else {
    "Check URL, and that the server is running."
  }
  fail(paste0("No answer from ", server_url(), " (", trouble, "). ", advice), "no_answer")
}

refuse <- function(problem) {
  fail(problem$detail, c(problem$code, "refusal"), list(
    code = problem$code, status = problem$status, detail = problem$detail, arm = problem[["arm"]],
    errors = table_of(problem$errors, c("row", "column", "field", "arm", "code", "message")),
    layout = problem[["layout"]], missing = unlist(problem[["missing"]]),
    changed_decisions = changes_table(problem$changed_decisions)
  ))
}

text_of <- function(response) httr2::resp_body_string(response, "UTF-8")

json_of <- function(response) {
  force(response)
  found <- tryCatch(jsonlite::parse_json(text_of(response)), error = \(e) NULL)
  if (is.list(found)) found
}

answer_of <- function(response) {
  answer <- json_of(response) %||% no_answer("what came is not JSON", in_doubt = FALSE)
  # First, since a handler of warnings may never come back.
  keep_receipt(answer[["receipt"]])
  for (text in answer[["warnings"]]) warn(text)
  # A batch's. An arm's reading lists its other results too, whose warnings are old.
  if (!is.null(answer[["decisions"]])) {
    for (result in c(answer$decisions, answer[["outcome_results"]], answer[["follow_ups"]])) {
      for (text in result$warnings) warn(result$arm, ", ", result_name(result), ": ", text)
    }
  }
  answer
}

result_name <- function(result) {
  switch(kind_of(result),
    look = paste("look", result$look),
    outcome = paste("stage", result$stage, "of", result$outcome),
    follow_up = paste("follow-up", result$follow_up)
  )
}
