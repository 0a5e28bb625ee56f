#' Efficacy decisions for platform trials
#'
#' Register a trial once, submit each result as it comes, and get the decision
#' with its reason. `vignette("platform", "gslond")` runs a whole trial.
#'
#' * Design: [evaluate_design()], [size_design()], [register_design()], [simulate_design()].
#' * Plan: [register_trial()], [size_arm()], [add_arm()].
#' * Decide: [submit()], [submit_outcome()], [submit_follow_up()], [model_result()], [correct()].
#' * Read: [read_levels()], [read_arm()], [read_inference()], [read_outcomes()], [read_agenda()],
#'   [read_guarantee()].
#' * Check and publish: [confirm_result()], [release_arm()], [read_paper()].
#' * Prove: [download_report()], [download_export()], [verify_export()].
#' * Anything else: [gslond()].
#'
#' @section Connecting:
#' Set these environment variables, for instance in `~/.Renviron`. They are read
#' at each request, so no object that you print or save holds the token.
#'
#' | Variable | Holds |
#' |---|---|
#' | `URL` | The server's address, with any prefix: `https://example.org/gslond` |
#' | `TOKEN` | Your token |
#' | `GSLOND_RECEIPTS` | Optional: the folder for [receipts()] |
#' | `GSLOND_PRACTICE` | `true` lets the examples, the vignette and the tests run. They register trials for good, so set it only for `gslond serve --demo` |
#'
#' @section What is sent:
#' Numbers are sent with every digit, and factors as their labels. `NA` means
#' absent; `NaN` and infinities are refused. Fields have the names that the
#' server's `/docs` page gives them, and it refuses any that it does not know.
#'
#' @section Conditions:
#' The server's warnings have the class `gslond_warning`. Errors have the class
#' `gslond_error` and one of these:
#'
#' * `gslond_refusal`: nothing was stored. It has the server's `code`, `status`,
#'   `detail` and `arm`, and the data frames `errors` and `changed_decisions`.
#'   The code is a class too, as in `gslond_arm_futile`.
#' * `gslond_bad_input`: nothing was sent.
#' * `gslond_no_answer`: a write may or may not have been stored.
#' * `gslond_not_sound`: [verify_export()] found a fault.
#'
#' @section Lost answers:
#' A request that gets no answer, or finds the server busy, is sent again after
#' each of the pauses in `getOption("gslond.pauses", c(1, 4, 10))`, in seconds.
#' The server never stores a repeat. If it refuses one, the first try may be the
#' reason, so the error is a `gslond_no_answer`: read the trial to see.
#'
#' @examplesIf Sys.getenv("GSLOND_PRACTICE") == "true"
#' tryCatch(
#'   submit("demo", arm = "Antiviral A + Antibody B", look = 2, z = 1.2, dry_run = TRUE),
#'   gslond_refusal = function(refusal) refusal$code
#' )
#' @aliases NULL gslond-package
#' @keywords internal
"_PACKAGE"

`%||%` <- function(x, otherwise) if (is.null(x)) otherwise else x

fail <- function(message, class, fields = list()) {
  class <- c(paste0("gslond_", c(class, "error")), "error", "condition")
  stop(structure(c(list(message = message, call = NULL), fields), class = class))
}

bad_input <- function(...) fail(paste0(...), "bad_input")

warn <- function(...) warning(warningCondition(paste0(...), class = "gslond_warning"))

quoted <- function(x) paste0('"', x, '"', collapse = ", ")

one_string <- function(x, name) {
  if (is.factor(x)) x <- as.character(x)
  if (!is.character(x) || length(x) != 1 || is.na(x) || !nzchar(x)) {
    bad_input("`", name, "` must be one string.")
  }
  x
}
