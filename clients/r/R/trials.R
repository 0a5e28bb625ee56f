#' Register a trial
#'
#' The design and the order of the arms can never change, so try
#' [simulate_design()] first. Put the `registration_hash` in the analysis plan.
#'
#' @param id The trial's id, of letters, digits and `. _ -`.
#' @param title Its title.
#' @param design A list with `alpha` (one-sided) and `betas`, and optionally
#'   `procedure`, `multiplier` and any of an arm's fields in [add_arm()], as
#'   every arm's default.
#' @param arms Their ids, in order; or a data frame with `id` and any of their
#'   fields, where `NA` takes the design's; or a list of lists.
#' @param imports `"declared"` to take a file only by a layout (see
#'   [save_layout()]), or in exactly the columns of [submit()].
#' @param confirmation `"required"` to release no result until a second
#'   statistician has confirmed it, with [confirm_result()].
#' @param trial The trial's id, or what `register_trial()` returned.
#' @param dry_run If `TRUE`, shows what would happen and stores nothing.
#' @return A `gslond_trial`: a list with `id`, `title`, `role`, `design`,
#'   `guarantee`, `registration_hash` and the data frame `arms`.
#'   `list_trials()` gives a data frame of the trials in which you have a role.
#' @examplesIf Sys.getenv("GSLOND_PRACTICE") == "true"
#' design <- list(
#'   alpha = 0.025, betas = list(kind = "equal", bound = 10), looks = c(0.5, 1),
#'   endpoint = list(name = "Death", measure = "hazard_ratio", benefit = "lower")
#' )
#' register_trial("sepsis", "A sepsis platform", design, arms = c("A", "B"), dry_run = TRUE)
#'
#' list_trials()
#' read_trial("demo")
#' @export
register_trial <- function(id, title, design, arms = list(), dry_run = FALSE, imports = NA,
                           confirmation = NA) {
  body <- fields(
    id = id, title = title, design = design, arms = as_arms(arms), imports = imports,
    confirmation = confirmation
  )
  new_trial(record("trials", body, dry_run))
}

#' @rdname register_trial
#' @export
read_trial <- function(trial) new_trial(ask(trial_path(trial)))

#' @rdname register_trial
#' @export
list_trials <- function() table_of(ask("trials")$trials, c("id", "title", "role"))

# Ids, a table, or a list of ids and arms. One arm may stand alone, and a list may have names.
as_arms <- function(arms) {
  if (is.data.frame(arms)) return(arms)
  if (is.list(arms) && is.character(arms[["id"]])) return(list(arms))
  lapply(unname(arms), \(arm) if (is.list(arm)) arm else list(id = arm))
}

new_trial <- function(answer) {
  arms <- lapply(answer$arms, \(arm) c(arm, arm = arm$id))
  columns <- c("position", "arm", "label", "beta", "status", "released", "hypothesis")
  answer$arms <- table_of(arms, columns)
  structure(answer, class = "gslond_trial")
}

#' Add, start, change and close arms
#'
#' * `add_arm()` puts an arm at the end of the order.
#' * `start_arm()` records its start, before its first patient is randomised.
#'   Under `gsLOND.entry` that fixes its level.
#' * `amend_arm()` gives it a `label`, or changes its plan but for `looks`.
#'   After its first look: only a label, or a first `endpoint`.
#' * `replan_arm()` replaces the looks still to come.
#' * `overrule_futility()` reopens a futile arm or, with `despite_harm = TRUE`, a
#'   harmful one.
#' * `withdraw_arm()` closes it without a test, and `reinstate_arm()` undoes that.
#' * `release_arm()` shows observers its outcome and, with `figures = TRUE`, its
#'   results, which they read with [read_paper()].
#' * `close_task()` takes its task off the to-do list of [read_agenda()], and
#'   `reopen_task()` undoes that.
#'
#' @section Stopping rules and other outcomes:
#' `futility_by_look` and `futility_estimates` hold a threshold for each interim,
#' with `NA` where there is none: `futility_estimates = c(NA, 0.92)`.
#'
#' `outcomes` is a list of lists, one such list alone, or a data frame with a row
#' for each outcome. Each has a `name`, a `measure` and a `benefit`, and optionally
#' a `kind` (`"intermediate"`, `"secondary"` or `"safety"`), a `unit`, a `margin`
#' and stopping rules of its own. In a data frame, several thresholds go in a list
#' column, and a cell that is `NA` is absent. Send their results with
#' [submit_outcome()].
#'
#' @inheritParams register_trial
#' @param despite_harm `TRUE` to reopen an arm that has met a harm rule, on its
#'   endpoint or another outcome. Patients then go on being randomised to it.
#' @param figures `TRUE` to release its results too, without any level, boundary
#'   or adjusted figure that depends on an unreleased arm.
#' @param accept_disclosure `TRUE` if they are to go out although even the plain
#'   figures tell of an unreleased arm. A dry run warns of that.
#' @param arm The arm's id.
#' @param ... Fields of the arm's plan, where they differ from the design's:
#'   `endpoint`, `looks`, `spending`, `spending_time`, `futility_p`,
#'   `futility_by_look`, `futility_estimates`, `harm_p`, `outcomes`,
#'   `allocation_ratio`, `efficacy_from_look`, `reassessable`. Write
#'   `futility_p = NULL` for no futility rule. For `start_arm()`: the `date` of a
#'   start that is recorded late, or `replaces = TRUE` with a `reason`.
#' @param reason Why, for the log.
#' @param looks Rising information fractions that end in 1.
#' @param if_seq Write only if the log still ends at this entry: take
#'   `attr(read_levels(trial), "seq")` before your preview.
#' @return A `gslond_arm`: a list with the arm's `status`, `beta` and
#'   `nominal_level`, and a data frame of the `boundaries` still to come.
#' @examplesIf Sys.getenv("GSLOND_PRACTICE") == "true"
#' add_arm("demo", "Antiviral G", looks = c(0.3, 0.6, 1), dry_run = TRUE)
#' amend_arm("demo", "Statin F", label = "Simvastatin", reason = "Named.", dry_run = TRUE)
#' withdraw_arm("demo", "Statin F", reason = "The supply has ended.", dry_run = TRUE)
#' overrule_futility("demo", "Statin F", reason = "Agreed.", despite_harm = TRUE, dry_run = TRUE)
#' @export
add_arm <- function(trial, arm, ..., dry_run = FALSE, if_seq = NA) {
  body <- fields(id = one_string(arm, "arm"), ...)
  new_arm(record(trial_path(trial, "arms"), body, dry_run, if_seq))
}

#' @rdname add_arm
#' @export
start_arm <- function(trial, arm, ..., dry_run = FALSE, if_seq = NA) {
  act(trial, arm, "start", fields(...), dry_run, if_seq)
}

#' @rdname add_arm
#' @export
amend_arm <- function(trial, arm, ..., reason, dry_run = FALSE, if_seq = NA) {
  act(trial, arm, "amend", fields(..., reason = reason), dry_run, if_seq)
}

#' @rdname add_arm
#' @export
replan_arm <- function(trial, arm, looks, ..., reason, dry_run = FALSE, if_seq = NA) {
  act(trial, arm, "replan", fields(looks = looks, ..., reason = reason), dry_run, if_seq)
}

#' @rdname add_arm
#' @export
overrule_futility <- function(trial, arm, reason, dry_run = FALSE, if_seq = NA,
                              despite_harm = FALSE) {
  check_harm(trial, arm, "overrule-futility", reason, despite_harm)
  act(trial, arm, "overrule-futility", fields(reason = reason), dry_run, if_seq)
}

#' @rdname add_arm
#' @export
withdraw_arm <- function(trial, arm, reason, dry_run = FALSE, if_seq = NA) {
  act(trial, arm, "withdraw", fields(reason = reason), dry_run, if_seq)
}

#' @rdname add_arm
#' @export
reinstate_arm <- function(trial, arm, reason, dry_run = FALSE, if_seq = NA, despite_harm = FALSE) {
  check_harm(trial, arm, "reinstate", reason, despite_harm)
  act(trial, arm, "reinstate", fields(reason = reason), dry_run, if_seq)
}

#' @rdname add_arm
#' @export
release_arm <- function(trial, arm, reason, dry_run = FALSE, if_seq = NA, figures = FALSE,
                        accept_disclosure = FALSE) {
  # Left out when unused, since an older server refuses them.
  flags <- Filter(Negate(isFALSE), fields(figures = figures, accept_disclosure = accept_disclosure))
  act(trial, arm, "release", c(fields(reason = reason), flags), dry_run, if_seq)
}

#' @rdname add_arm
#' @export
close_task <- function(trial, arm, reason, dry_run = FALSE, if_seq = NA) {
  act(trial, arm, "close-task", fields(reason = reason), dry_run, if_seq)
}

#' @rdname add_arm
#' @export
reopen_task <- function(trial, arm, reason, dry_run = FALSE, if_seq = NA) {
  act(trial, arm, "reopen-task", fields(reason = reason), dry_run, if_seq)
}

# The server would warn only once the arm is open again.
check_harm <- function(trial, arm, action, reason, despite_harm) {
  if (!isTRUE(despite_harm) && !isFALSE(despite_harm)) bad_input("`despite_harm` must be TRUE or FALSE.")
  if (despite_harm || length(read_arm(trial, arm)$harm_rules_met) == 0) return()
  arm <- suppressWarnings(act(trial, arm, action, fields(reason = reason), TRUE, NA))
  if (arm$status == "open") {
    bad_input(
      "Arm ", quoted(arm$id), " has met a harm rule, which read_arm() shows. If the committee has ",
      "decided that patients go on being randomised to it, add `despite_harm = TRUE`."
    )
  }
}

act <- function(trial, arm, action, body, dry_run, if_seq) {
  new_arm(record(arm_path(trial, arm, action), body, dry_run, if_seq))
}

new_arm <- function(answer) {
  answer$boundaries <- boundaries_table(answer$boundaries)
  if (!is.null(answer$futility_p)) {
    interims <- utils::head(seq_len(nrow(answer$boundaries)), -1)
    answer$boundaries$futility_p[interims] <- answer$futility_p
  }
  if (!is.null(answer[["analyses"]])) {
    answer$analyses <- decisions_table(answer$analyses)
    answer$outcome_results <- outcomes_table(answer$outcome_results)
    answer$harm_rules_met <- as.integer(unlist(answer$harm_rules_met))
    answer$follow_ups <- follow_ups_table(answer$follow_ups, answer$follow_up_inference)
  }
  structure(answer, class = "gslond_arm")
}
