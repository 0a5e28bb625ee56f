#' Download reports, exports and the server's keys
#'
#' @inheritParams read_levels
#' @param file Where to save it. A file that is there is replaced only once the
#'   whole download has arrived.
#' @param kind `"closed"` for the committee, which **unblinds** its reader;
#'   `"open"`, which holds no closed data; or a meeting's `"letter"` to the sponsor.
#' @param meeting A meeting's number, for its closed report or its letter.
#' @param format `"jsonl"`, which alone can be verified, `"csv"`, `"xlsx"` or
#'   `"pdf"`. By default, the file's extension.
#' @param log `"trial"` for the results and decisions, or `"access"` for who saw them.
#' @return `file`, invisibly.
#' @examplesIf Sys.getenv("GSLOND_PRACTICE") == "true"
#' download_report("demo", tempfile(fileext = ".pdf"), kind = "closed")
#' download_export("demo", tempfile(fileext = ".xlsx"))
#' @export
download_report <- function(trial, file, kind, meeting = NULL, as_of = NULL) {
  query <- list(as_of = as_of)
  if (is.null(meeting)) {
    if (identical(kind, "letter")) bad_input("A letter needs its `meeting`.")
    return(download(trial_path(trial, "report"), file, c(query, kind = one_string(kind, "kind"))))
  }
  document <- switch(one_string(kind, "kind"),
    closed = "report",
    letter = "letter",
    bad_input("A meeting's `kind` is \"closed\" or \"letter\".")
  )
  download(trial_path(trial, "meetings", as_text(meeting, "meeting"), document), file, query)
}

#' @rdname download_report
#' @export
download_export <- function(trial, file, format = tolower(tools::file_ext(file)),
                            log = c("trial", "access")) {
  route <- switch(match.arg(log), trial = "export", access = "access-log/export")
  download(trial_path(trial, route), file, list(format = format))
}

#' @rdname download_report
#' @export
download_keys <- function(file) download("signing-key", file, list(all = TRUE))

download <- function(path, file, query, body = NULL) {
  if (!dir.exists(dirname(one_string(file, "file")))) {
    bad_input("There is no folder ", quoted(dirname(file)), ".")
  }
  response <- perform(path, body, given(query), if (is.null(body)) "GET" else "POST")
  if (identical(httr2::resp_content_type(response), "text/html")) {
    no_answer("what came is a web page", in_doubt = FALSE)
  }
  write_whole(httr2::resp_body_raw(response), file)
  invisible(file)
}

write_whole <- function(bytes, file) {
  partial <- tempfile("partial-", dirname(file))
  on.exit(unlink(partial))
  writeBin(bytes, partial)
  if (!identical(file.size(partial), as.double(length(bytes))) || !file.rename(partial, file)) {
    stop("Could not write ", quoted(file), ".", call. = FALSE)
  }
}

#' Receipts, and verifying an export against them
#'
#' Each stored write is answered with a signed receipt, with which an auditor
#' can prove a later rewrite or rollback. Each is saved as a file, in a folder
#' named after its trial, and is never replaced. That folder lies in
#' `GSLOND_RECEIPTS`, or else under `tools::R_user_dir("gslond")`, apart for each
#' server. Keep it where the server's operator cannot change it. Receipts hold
#' no results, but their number and times show activity.
#'
#' `verify_export()` runs `gslond verify`, so that command must be installed. It
#' checks the hash chain, the signature and the receipts offline, and derives
#' every decision again.
#'
#' @inheritParams register_trial
#' @param file An export in the JSONL format, taken after the newest receipt.
#' @param keys A file of the server's public keys: best, one that
#'   [download_keys()] saved when the trial began.
#' @param receipts The receipts' files.
#' @return `receipts()`: the files' paths, oldest first. `verify_export()`: the
#'   verifier's lines, invisibly, or an error of class `gslond_not_sound`.
#' @examplesIf Sys.getenv("GSLOND_PRACTICE") == "true" && nzchar(Sys.which("gslond"))
#' export <- download_export("demo", tempfile(fileext = ".jsonl"))
#' keys <- download_keys(tempfile(fileext = ".pem"))
#' verify_export(export, keys, receipts("demo"))
#' @export
receipts <- function(trial) {
  list.files(receipt_folder(trial_id(trial)), "[.]json$", full.names = TRUE)
}

#' @rdname receipts
#' @export
verify_export <- function(file, keys, receipts) {
  command <- Sys.which("gslond")
  if (!nzchar(command)) bad_input("No `gslond` command is on the PATH; install gslond-monitor.")
  arguments <- c(
    "verify", path.expand(file), sprintf("--key=%s", path.expand(keys)),
    sprintf("--receipt=%s", path.expand(receipts))
  )
  # A status other than 0 is a finding, which system2() would also warn of.
  lines <- suppressWarnings(system2(command, shQuote(arguments), stdout = TRUE, stderr = TRUE))
  text <- paste(lines, collapse = "\n")
  status <- attr(lines, "status") %||% 0
  if (status != 0) fail(text, if (status == 1) "not_sound" else "bad_input")
  message(text)
  invisible(lines)
}

file_name <- function(text) gsub("[^A-Za-z0-9._-]+", "_", text)

receipt_folder <- function(trial) {
  folder <- Sys.getenv("GSLOND_RECEIPTS")
  if (!nzchar(folder)) {
    server <- file_name(sub("^https?://", "", server_url()))
    folder <- file.path(tools::R_user_dir("gslond"), "receipts", server)
  }
  file.path(folder, file_name(trial))
}

keep_receipt <- function(receipt) {
  if (is.null(receipt)) return()
  folder <- receipt_folder(receipt$trial)
  # With the hash in its name, a forked log's receipt cannot replace the one that exposes it.
  name <- sprintf("%06d-%s.json", receipt$seq, file_name(substr(receipt$head_hash, 1, 16)))
  if (file.exists(file.path(folder, name))) return()
  json <- to_json(receipt)
  not_kept <- function(condition) {
    warn("The server has your write, but its receipt could not be saved in ", folder, ": ", json)
  }
  dir.create(folder, showWarnings = FALSE, recursive = TRUE)
  tryCatch(
    suppressWarnings(write_whole(charToRaw(paste0(json, "\n")), file.path(folder, name))),
    error = not_kept
  )
}
