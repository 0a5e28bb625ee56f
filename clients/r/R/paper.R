#' Read an arm's paragraph and table for a paper
#'
#' An arm has them once it has stopped. Its level and its adjusted figures can
#' reveal another arm's unreleased discovery: that is a warning, and
#' `public_paragraph` is then without them.
#'
#' @inheritParams read_arm
#' @param released `TRUE` for what was released with figures, as observers see
#'   it. By default only observers get that, and others the arm as it stands.
#' @return A `gslond_paper`: a list with the `paragraph`, the data frame `table`
#'   of text, the `public_paragraph` (`NA` if there is no other) and the
#'   `warnings`. Counts by group are treatment / control.
#' @examplesIf Sys.getenv("GSLOND_PRACTICE") == "true"
#' paper <- read_paper("demo", "Antiviral A")
#' paper$paragraph
#' paper$table
#' @export
read_paper <- function(trial, arm, released = NA) {
  arm <- one_string(arm, "arm")
  if (!is.logical(released) || length(released) != 1) bad_input("`released` must be TRUE or FALSE.")
  view <- ask(trial_path(trial))
  if (is.na(released)) released <- view$role == "observer"
  paper <- if (released) released_paper(view, arm) else ask(arm_path(trial, arm))[["paper"]]
  if (is.null(paper)) bad_input("Arm ", quoted(arm), " is open or has no result, so it has no paragraph.")
  column <- \(i) vapply(paper$rows, \(row) row[[i]], "")
  table <- list2DF(stats::setNames(lapply(seq_along(paper$columns), column), unlist(paper$columns)))
  warnings <- as.character(paper[["warnings"]])
  for (text in warnings) warn(text)
  found <- list(
    paragraph = paper$paragraph, table = table,
    public_paragraph = paper$public_paragraph %||% NA_character_, warnings = warnings
  )
  structure(found, class = "gslond_paper")
}

released_paper <- function(view, arm) {
  found <- Find(\(each) identical(each$id, as_utf8(arm)), view$arms)
  if (is.null(found)) bad_input("This trial has no arm ", quoted(arm), ".")
  found[["results"]]$paper %||% bad_input("No figures of arm ", quoted(arm), " are released.")
}

#' @export
print.gslond_paper <- function(x, ...) {
  if (length(x$warnings)) say_list("Before you print this:", x$warnings)
  say(x$paragraph)
  show_table(x$table)
  invisible(x)
}
