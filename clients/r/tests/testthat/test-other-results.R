outcomes <- data.frame(
  name = c("Failure", "Bleeding", "Score"), measure = c("hazard_ratio", "odds_ratio", "mean_difference"),
  benefit = c("lower", "lower", "higher"), harm_p = c(NA, 0.01, NA), margin = c(NA, NA, -3)
)
outcomes$futility_estimates <- list(c(NA, 0.92), NA, NULL)

report <- function(trial, outcome, stage, estimate, arm = "A", ...) {
  submit_outcome(
    trial, arm = arm, outcome = outcome, stage = stage, estimate = estimate, standard_error = 0.1013, ...
  )
}

# At level 0.005, A continues at 180 of 600 events, and shows efficacy at 360.
stopped_trial <- function() {
  needs_server()
  plan <- design(looks = c(0.3, 0.6, 1), spending = list(kind = "pocock"), endpoint = endpoint(planned_events = 600))
  plan$betas$bound <- 5
  trial <- register_trial(new_id(), "A test", plan, "A")
  submit(trial, data.frame(
    arm = "A", look = 1:2, estimate = c(0.8012, 0.7012), standard_error = c(0.149, 0.1054), events = c(180, 360)
  ))
  trial
}

follow <- function(trial, estimate, events = 420, ...) {
  submit_follow_up(trial, arm = "A", estimate = estimate, standard_error = 0.0976, events = events, ...)
}

test_that("every field of a plan is registered", {
  trial <- a_trial(
    endpoint = endpoint("rate_ratio", planned_control_events = 400), allocation_ratio = 0.5,
    spending = list(kind = "haybittle_peto", interim_z = 3.5), futility_estimates = 1, harm_p = 0.01,
    outcomes = outcomes
  )
  plan <- ask(trial_path(trial))$arms[[1]]
  expect_equal(plan$outcomes[[1]]$futility_estimates, list(NULL, 0.92))
  expect_equal(plan$allocation_ratio, 0.5)
  look <- \(arm, ...) submit(trial, arm = arm, look = 1, standard_error = 0.1013, events_control = 180, ...)
  futile <- look("A", estimate = 1.0512)
  expect_equal(as.list(futile[c("decision", "information_fraction", "boundary_z", "futility_estimate")]), list(
    decision = "futile", information_fraction = 0.45, boundary_z = 3.5, futility_estimate = 1
  ))
  expect_output(print(look("B", estimate = 1.5123)), "Outcome \\(the endpoint\\): rate ratio.*harmful")
  add_arm(trial, "No rule", futility_estimates = NA, outcomes = NULL)
  expect_equal(look("No rule", estimate = 1.0512)$decision, "continue")
})

test_that("each outcome keeps its own name, measure and table", {
  trial <- a_trial(endpoint = endpoint(), outcomes = outcomes)
  none <- read_outcomes(trial)
  expect_output(print(report(trial, "Failure", 1, 1.0512, dry_run = TRUE)), "^Dry run")
  report(trial, "Failure", 1, 1.0512)
  expect_output(print(report(trial, "Failure", 1, 1.0512)), "^Already on record")
  submit_outcome(trial, data.frame(arm = "A", outcome = factor("score"), stage = 1, z = 0.5123))
  report(trial, "Failure", 2, 0.9512)
  found <- read_outcomes(trial)
  expect_equal(lapply(none, class), lapply(found, class))
  expect_equal(found$outcome, c("Failure", "Score", "Failure"))
  expect_equal(found$decision, c("continue", "describes", "futile"))
  expect_equal(found$ci_upper[3], 0.9512 * exp(qnorm(0.975) * 0.1013))
  expect_equal(nrow(read_outcomes(trial, as_of = 2)), 1)
  expect_equal(nrow(read_inference(trial)), 0)
  expect_output(print(read_arm(trial, "A")), paste0(
    "is futile.*Failure \\(not the endpoint\\): hazard ratio, lower.*continue.*futile",
    ".*Score \\(not the endpoint\\): mean difference, higher.*describes"
  ))
  expect_bad_input(submit(trial, arm = "B", look = 1, outcome = "Failure", z = 1), "submit_outcome")
  expect_bad_input(submit_outcome(trial, arm = "B", stage = 1, z = 1), "`outcome` must be")
  expect_bad_input(submit_outcome(trial, data.frame(arm = c("B", "C"), z = 1)), "one result at a time")
})

test_that("an arm that has met a harm rule reopens only if that is said", {
  trial <- a_trial(endpoint = endpoint(), futility_p = 0.5, outcomes = outcomes)
  report(trial, "Bleeding", 1, 2.0123)
  submit(trial, arm = "B", look = 1, z = -0.5123)
  withdraw_arm(trial, "C", "No supply.")
  for (arm in c("B", "C")) report(trial, "Bleeding", 1, 2.0123, arm)
  expect_output(print(read_outcomes(trial)), "^A meets the harm rule.*B meets the harm rule.*not open")
  for (arm in c("A", "B", "C")) {
    reopen <- \(...) (if (arm == "C") reinstate_arm else overrule_futility)(trial, arm, "Agreed.", ...)
    expect_bad_input(reopen(), "add `despite_harm = TRUE`")
    expect_bad_input(reopen(despite_harm = NA), "TRUE or FALSE")
    warned <- capture_warnings(reopened <- reopen(despite_harm = TRUE))
    expect_match(warned, "harm rule", all = FALSE)
    # No arm comes after C.
    expect_equal(any(grepl("casts doubt", warned)), arm != "C")
    expect_equal(reopened$status, "open")
  }
  submit(trial, arm = "A", look = 1, z = -0.5123)
  expect_warning(reopened <- overrule_futility(trial, "A", "A late effect."), "casts doubt")
  expect_equal(reopened$status, "open")
})

test_that("a result on another outcome is corrected and voided", {
  trial <- a_trial(endpoint = endpoint(), outcomes = outcomes)
  report(trial, "Bleeding", 1, 2.0123)
  fix <- \(...) correct(trial, arm = "A", outcome = "Bleeding", stage = 1, reason = "Mistyped.", ...)
  refusal <- expect_error(fix(estimate = 1.0223), class = "gslond_needs_acceptance")
  expect_equal(
    as.list(refusal$changed_decisions[c("look", "old_boundary_p", "outcome", "stage")]),
    list(look = NA_real_, old_boundary_p = NA_real_, outcome = "Bleeding", stage = 1)
  )
  done <- fix(estimate = 1.0223, accept_changed_decisions = TRUE)
  expect_equal(done$corrected$decision, "continue")
  expect_output(print(done), "harmful +continue +Bleeding")
  expect_equal(nrow(fix(void = TRUE, accept_changed_decisions = TRUE)$corrected), 0)
  expect_equal(nrow(read_outcomes(trial)), 0)
})

test_that("an arm's harm is told first, and its conditional power says what it leaves out", {
  trial <- a_trial(endpoint = endpoint(), outcomes = outcomes)
  submit(trial, arm = "A", look = 1, estimate = 0.8123, standard_error = 0.1413)
  report(trial, "Bleeding", 1, 2.0123)
  expect_output(
    print(read_arm(trial, "A")),
    "is harmful.*meets the harm rule.*\\(the endpoint\\).*power: 0.[0-9]{1,4} under the trend.\n.*leaves out"
  )
})

test_that("a file's other results are shown, with their warnings", {
  trial <- a_trial(endpoint = endpoint(), outcomes = outcomes)
  file <- withr::local_tempfile(lines = c("arm,ratio,se", "A,2.0123,0.1013"))
  layout <- save_layout(
    trial, "safety", columns = c(arm = "arm", estimate = "ratio", standard_error = "se"),
    outcome = "Bleeding", contrast = "treatment_vs_control", scale = "natural", reason = "Ours."
  )
  found <- import_results(trial, file, layout = layout, stage = 1)
  expect_equal(c(nrow(found), attr(found, "outcome_results")$decision), c("0", "harmful"))
  expect_output(print(found), "^A meets the harm rule.*Bleeding \\(not the endpoint")
  writeLines(c("arm,ratio,se,day", paste0("A,1.0123,0.1013,", Sys.Date() + 30)), file)
  layout <- save_layout(
    trial, "later", from = layout, outcome = NULL, follow_up = TRUE, reason = "Ours.",
    columns = c(arm = "arm", estimate = "ratio", standard_error = "se", analysis_date = "day")
  )
  expect_warning(found <- import_results(trial, file, layout = layout), "^A, follow-up 1: ")
  expect_output(print(found), "after the stop")
  expect_silent(read_arm(trial, "A"))
})

test_that("only the latest follow-up has the adjusted inference", {
  trial <- stopped_trial()
  expect_warning(first <- follow(trial, 0.85, 400), "weaker than the boundary")
  expect_output(print(first), "after the stop.*is weaker than.*adjusted for the looks")
  second <- follow(trial, 0.74)
  # By separate integration, as in the server's tests.
  expect_equal(
    unlist(second[paste0("adjusted_", stagewise_columns)], use.names = FALSE),
    c(0.7447630, 0.6133424, 0.9118496, 0.002897653), tolerance = 1e-6
  )
  expect_equal(follow(trial, 0.74)$adjusted_estimate, second$adjusted_estimate)
  expect_equal(suppressWarnings(follow(trial, 0.85, 400))$adjusted_estimate, NA_real_)
  expect_equal(read_follow_ups(trial)$adjusted_estimate, c(NA, second$adjusted_estimate))
  expect_output(print(read_arm(trial, "A")), "shows efficacy.*Follow-up 2 of A, adjusted")

  fix <- \(...) correct(trial, arm = "A", follow_up = 2, reason = "Mistyped.", ...)
  expect_output(print(fix(estimate = 0.7312)), "0.731")
  fix(void = TRUE)
  expect_equal(read_follow_ups(trial)$adjusted_estimate, first$adjusted_estimate)
})

skip_if_not_installed("survival")
skip_if_not_installed("MASS")

deaths <- droplevels(subset(survival::colon, etype == 2 & rx != "Lev"))
cox <- survival::coxph(survival::Surv(time, status) ~ rx, deaths)

send <- function(verb, trial, model, ..., term = "rx", treatment = "Lev+5FU") {
  suppressMessages(verb(trial, model, arm = "A", term = term, treatment = treatment, ...))
}

test_that("a model is read by the outcome that it is sent for", {
  trial <- a_trial(endpoint = endpoint(planned_patients = 900), outcomes = outcomes)
  first <- \(model, outcome) send(submit_outcome, trial, model, outcome = outcome, stage = 1)
  expect_bad_input(first(cox, "Bleeding"), 'for "Bleeding" is odds_ratio')
  expect_bad_input(first(cox, "Outcome"), 'has "Failure", "Bleeding", "Score"')
  logistic <- glm(status ~ rx, binomial, deaths)
  expect_equal(first(logistic, " bleeding")$estimate, (123 / 181) / (168 / 147), tolerance = 1e-6)
  few <- deaths[1:16, ]
  test <- t.test(age ~ relevel(rx, "Lev+5FU"), few, mu = -3, var.equal = TRUE, alternative = "greater")
  expect_equal(first(lm(age ~ rx, few), "Score")$p_value, test$p.value)

  submit_outcome(trial, arm = "A", outcome = "Failure", stage = 1, estimate = 0.8123, z = 1.5123)
  fix <- \(...) send(correct, trial, cox, outcome = "failure", stage = 1, reason = "Refitted.", ...)
  expect_bad_input(fix(), 'clear = "z"')
  expect_equal(fix(clear = "z")$corrected$z, -coef(summary(cox))[, "z"])
})

test_that("a model's control events time a look, and a follow-up", {
  trial <- a_trial(endpoint = endpoint(planned_control_events = 300))
  expect_equal(send(submit, trial, cox, look = 1)$information_fraction, 168 / 300)
  withdraw_arm(trial, "A", "No supply.")
  submit_follow_up(trial, arm = "A", z = 1.5123, events_control = 170)
  fix <- \(...) send(correct, trial, cox, follow_up = 1, reason = "Refitted.", ...)
  expect_bad_input(fix(), 'clear = "z"')
  expect_equal(fix(clear = "z")$corrected$information_fraction, 168 / 300)
  expect_true(send(submit_follow_up, trial, cox)$already_recorded)
})

test_that("a rate ratio comes from a model that allows for how its events vary", {
  seizures <- aggregate(y ~ subject + trt + lbase, MASS::epil, sum)
  seizures$weeks <- 8
  formula <- y ~ trt + lbase + offset(log(weeks))
  trial <- a_trial(endpoint = endpoint("rate_ratio", planned_events = 4000))
  read <- \(model) send(submit, trial, model, look = 1, term = "trt", treatment = "progabide", dry_run = TRUE)

  negative_binomial <- MASS::glm.nb(formula, seizures)
  found <- read(negative_binomial)
  expect_equal(found$z, -coef(summary(negative_binomial))["trtprogabide", "z value"])
  expect_equal(found$information_fraction, sum(seizures$y) / 4000)
  quasi <- glm(formula, quasipoisson, seizures)
  expect_equal(read(quasi)$p_value, coef(summary(quasi))["trtprogabide", "Pr(>|t|)"] / 2)

  expect_bad_input(read(glm(formula, poisson, seizures)), "times what a Poisson model allows")
  expect_bad_input(read(glm(y / weeks ~ trt, quasipoisson, seizures)), "count of events")
  expect_bad_input(read(glm(y ~ trt, poisson, aggregate(y ~ trt, seizures, sum))), "each patient")
  even <- data.frame(trt = rep(c("placebo", "progabide"), each = 30), y = 29:31, years = rep(1:2, each = 30))
  expect_equal(read(glm(y ~ trt, poisson, even, offset = log(years)))$estimate, 0.5, tolerance = 1e-6)
})

test_that("reinstating an arm that stays harmful needs no despite_harm", {
  trial <- a_trial(endpoint = endpoint(), outcomes = outcomes)
  harm <- report(trial, "Bleeding", 1, 2.0123)
  withdraw_arm(trial, "A", "By mistake.")
  expect_equal(read_arm(trial, "A")$harm_rules_met, harm$seq)
  expect_equal(reinstate_arm(trial, "A", "A mistake.")$status, "harmful")
})
