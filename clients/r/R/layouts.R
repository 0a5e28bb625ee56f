#' Say once what a table means
#'
#' A layout is saved in the trial's log, and [import_results()] then reads every
#' meeting's file by it, with no guess. Saving under the same name replaces it.
#' Neither that nor `retract_layout()` changes a result that it has read.
#'
#' @inheritParams submit
#' @param name The layout's name.
#' @param ... Its fields, which the manual's page on files describes. `columns`
#'   names each field's heading, with `""` for row names. An estimate needs
#'   `contrast` (`"treatment_vs_control"` or `"control_vs_treatment"`) and `scale`
#'   (`"natural"`, `"log"`, `"percent"`, `"one_minus"`), and an interval needs
#'   `ci_level`. `arms` names each cell's arm, and `where` picks rows. `outcome`
#'   names the other outcome that the rows are on, and `follow_up = TRUE` makes
#'   them follow-ups.
#' @param from A layout to start from, such as a refusal's proposal. The fields
#'   in `...` take the place of its own.
#' @param reason Why, for the log.
#' @return A `gslond_layout`, which is a list of its fields. `list_layouts()`
#'   gives a list of them, by name.
#' @examplesIf Sys.getenv("GSLOND_PRACTICE") == "true"
#' save_layout(
#'   "demo", "cox",
#'   columns = c(arm = "term", estimate = "estimate", standard_error = "std.error"),
#'   arm_template = "arm{arm}", contrast = "treatment_vs_control", scale = "log",
#'   reason = "The table of broom::tidy(coxph(...)).", dry_run = TRUE
#' )
#' list_layouts("demo")
#' @export
save_layout <- function(trial, name, ..., from = list(), reason, dry_run = FALSE, if_seq = NA) {
  layout <- unclass(from)
  layout[...names()] <- list(...)
  # In these a name is a key, and NA says that a cell is for no arm.
  maps <- intersect(c("columns", "arms", "where", "long_form"), names(layout))
  layout[maps] <- lapply(layout[maps], \(map) if (length(map)) as.list(map))
  layout[c("name", "reason")] <- list(one_string(name, "name"), reason)
  invisible(new_layout(record(trial_path(trial, "layouts"), layout, dry_run, if_seq)$layout))
}

#' @rdname save_layout
#' @export
list_layouts <- function(trial) {
  layouts <- lapply(ask(trial_path(trial, "layouts"))$layouts, new_layout)
  stats::setNames(layouts, vapply(layouts, \(layout) layout$name, ""))
}

#' @rdname save_layout
#' @export
retract_layout <- function(trial, name, reason, dry_run = FALSE, if_seq = NA) {
  body <- fields(name = name, reason = reason)
  invisible(record(trial_path(trial, "layouts/retract"), body, dry_run, if_seq))
}

# Only the name is sent, so an edit of the object would be lost without a word.
saved_name <- function(trial, layout) {
  if (!identical(layout, list_layouts(trial)[[layout$name]])) {
    bad_input("This layout is not the one that is saved under its name; save it with save_layout().")
  }
  layout$name
}

new_layout <- function(fields) structure(fields, class = "gslond_layout")

#' @export
print.gslond_layout <- function(x, ...) {
  utils::str(unclass(x), give.head = FALSE, no.list = TRUE, comp.str = "")
  invisible(x)
}
