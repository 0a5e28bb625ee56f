#' Read where a trial stands
#'
#' `read_levels()` gives each arm's level and next boundary, `read_inference()`
#' each analysis's adjusted figures, and `read_agenda()` what the committee has
#' yet to answer and what it has left for you to do. `read_guarantee()` says
#' whether a proof of error control applies to the trial as it was run.
#'
#' @inheritParams register_trial
#' @param as_of What was known at this entry's `seq`, this time, or the end of
#'   this `Date` in UTC. By default, now.
#' @param arms Their ids. By default, all.
#' @return `read_levels()`: a data frame with a row for each arm. Its attributes
#'   are the log's `seq`, `alpha_free`, and `next_level`, that of the next arm to join.
#'
#'   `read_inference()`: a data frame with a row for each look at the endpoint,
#'   which `outcome` names; see [read_outcomes()] for other results. `ci_` is
#'   unadjusted, and `repeated_ci_`, `repeated_p` and `sequential_p` allow for
#'   the looks. A finished arm's last row has the median-unbiased
#'   `final_estimate`, with `final_ci_` and `final_p_value`, by stage-wise
#'   ordering. None is adjusted for the false discovery rate.
#'
#'   `read_agenda()`: a list with the data frames `awaiting`, `to_do` and
#'   `unconfirmed`, the `paused` arms, and the `changes` since the last meeting.
#'
#'   `read_guarantee()`: a list with the `claim`, whether its `proof`
#'   `applies`, is `in_doubt` or is `none`, the `verdict` in words, the plans'
#'   `gaps`, the data frame `doubts`, and what it `assumes` of people.
#' @examplesIf Sys.getenv("GSLOND_PRACTICE") == "true"
#' read_levels("demo")
#' read_levels("demo", as_of = 8)
#' read_inference("demo", "Antibody B")
#' read_agenda("demo")
#' read_guarantee("demo")
#' @export
read_levels <- function(trial, as_of = NULL) {
  answer <- ask(trial_path(trial, "levels"), query = list(as_of = as_of))
  arms <- lapply(answer$arms, function(arm) {
    ahead <- arm$boundaries[1][[1]]
    c(arm, list(arm = arm$id, next_look = ahead$look), ahead)
  })
  table <- table_of(arms, c(
    "position", "arm", "label", "status", "beta", "rejections_counted", "nominal_level",
    "next_look", "boundary_p", "boundary_z"
  ))
  structure(
    table,
    seq = answer$seq, alpha_free = answer$alpha_free,
    next_level = answer$next_arm$nominal_level %||% NA_real_
  )
}

#' @rdname read_levels
#' @export
read_inference <- function(trial, arms = NULL, as_of = NULL) {
  of_arm <- function(arm) {
    final <- stagewise(arm$final_inference, "final_")
    looks <- seq_len(nrow(arm$analyses))
    last <- max(0, which(arm$analyses$decision != "superseded"))
    inference_table(arm$analyses, lapply(looks, \(look) if (look == last) final))
  }
  of_each_arm(trial, arms, as_of, of_arm, inference_table(decisions_table(list()), list()))
}

# All are read at one entry of the log. `none` is the table with no rows.
of_each_arm <- function(trial, arms, as_of, table, none) {
  levels <- read_levels(trial, as_of)
  of_arm <- \(id) table(read_arm(trial, id, as_of = attr(levels, "seq")))
  do.call(rbind, c(list(none), lapply(as.character(arms %||% levels$arm), of_arm)))
}

inference_table <- function(decisions, finals) {
  cbind(
    as.data.frame(decisions)[c("arm", "look", "decision", "p_value", inference_columns)],
    table_of(finals, paste0("final_", stagewise_columns)),
    outcome = decisions$outcome
  )
}

#' @rdname read_levels
#' @export
read_agenda <- function(trial, as_of = NULL) {
  answer <- ask(trial_path(trial, "agenda"), query = list(as_of = as_of))
  answer$awaiting <- table_of(
    answer$awaiting, c("arm", "status", "look", "analysis_date", "points_to_harm", "state")
  )
  answer$to_do <- table_of(
    answer$to_do, c("arm", "task", "recommendation", "reason", "meeting", "date")
  )
  answer$unconfirmed <- table_of(answer$unconfirmed, c("arm", "look", "seq", "disputed"))
  answer$paused <- as.character(answer$paused)
  answer$changes <- as.character(answer$changes)
  structure(answer, class = "gslond_agenda")
}

#' @rdname read_levels
#' @export
read_guarantee <- function(trial, as_of = NULL) {
  answer <- ask(trial_path(trial, "guarantee"), query = list(as_of = as_of))
  answer$doubts <- table_of(answer$doubts, c("seq", "code", "arm", "text"))
  answer$gaps <- as.character(answer$gaps)
  answer
}

#' Read one arm, and plot it against its boundaries
#'
#' @inheritParams read_levels
#' @param arm The arm's id.
#' @param ... For `read_arm()`, an effect to assume for conditional power, as in
#'   [size_arm()]. For `plot()`, arguments of [plot.default()].
#' @param x What `read_arm()` returned.
#' @return A `gslond_arm`: a list with the arm's `status`, `nominal_level`,
#'   `why_level`, `conditional_power` and `final_inference`, and the data frames
#'   `analyses`, `boundaries` (those still to come), `outcome_results` and
#'   `follow_ups` (see [submit_outcome()]). `plot()` draws the looks at the
#'   endpoint alone, and returns the points that it drew, invisibly.
#' @examplesIf Sys.getenv("GSLOND_PRACTICE") == "true"
#' arm <- read_arm("demo", "Kinase inhibitor E", hazard_ratio = 0.75)
#' arm
#' plot(arm)
#' @export
read_arm <- function(trial, arm, ..., as_of = NULL) {
  new_arm(ask(arm_path(trial, arm), query = fields(..., as_of = as_of)))
}
