#' Confirm another statistician's result
#'
#' Send your own figures for a look that someone else has submitted. They agree
#' if the decision and the counts are the same, and the figures are within their
#' rounding or 0.01 in z. The verdict is logged, and a disagreement is a warning
#' here. The decision stands either way. Only looks are confirmed, and a
#' corrected one needs confirming anew.
#'
#' @inheritParams submit
#' @param x A fitted model, a data frame of one row, or nothing.
#' @param ... `arm`, `look` and your figures, as in [submit()].
#' @return A data frame of one row: `arm`, `look`, `agrees`, and in `differs` the
#'   names of what does not. A dry run gives `NA` for both, so that nobody can
#'   try figures until they fit.
#' @examples
#' \dontrun{
#' confirm_result("sepsis", arm = "A", look = 1, estimate = 0.7894, standard_error = 0.1429)
#' confirm_result("sepsis", fit, arm = "B", look = 1, term = "group", treatment = "B")
#' }
#' @export
confirm_result <- function(trial, x = NULL, ..., dry_run = FALSE, if_seq = NA) {
  result <- one_result(trial, x, ...)
  if (any(c("outcome", "stage", "follow_up") %in% names(result))) {
    bad_input("Only looks at the endpoint are confirmed.")
  }
  answer <- record(trial_path(trial, "confirmations"), result, dry_run, if_seq)
  if (!dry_run) answer$differs <- paste(answer$differs, collapse = ", ")
  table_of(list(answer), c("arm", "look", "agrees", "differs", "dry_run"))
}
