test_that("arms are registered from a data frame, where NA takes the design's", {
  arms <- data.frame(id = factor(c("Z", "A")), futility_p = c(0.3, NA))
  arms$looks <- list(c(0.25, 1), NULL)
  trial <- a_trial(futility_p = 0.5, arms = arms)
  expect_output(print(trial), trial$registration_hash)
  expect_true(trial$id %in% list_trials()$id)
  expect_equal(read_trial(trial$id)$arms$arm, c("Z", "A"))
  expect_equal(read_arm(trial, "Z")$boundaries$information_fraction, c(0.25, 1))
  expect_equal(c(read_arm(trial, "Z")$futility_p, read_arm(trial, "A")$futility_p), c(0.3, 0.5))
  expect_null(add_arm(trial, "No rule", futility_p = NULL)$futility_p)
  expect_equal(nrow(add_arm(trial, "One look", looks = 1)$boundaries), 1)
})

test_that("an arm's id may hold any character", {
  ids <- c("5 mg/kg + \u03b2-blocker", "100%25 #1?", "A/start", "\u85ac")
  trial <- a_trial(arms = ids)
  for (id in ids) {
    expect_equal(withdraw_arm(trial, id, "No supply.")$status, "withdrawn")
    expect_equal(read_arm(trial, id)$id, id)
  }
})

test_that("every digit arrives, and comes back", {
  trial <- a_trial()
  p <- pnorm(-4.2)
  decision <- submit(trial, arm = "A", look = 1, p_value = p)
  expect_identical(last_entry(trial)$p_value, p)
  expect_identical(decision$p_value, p)
  expect_output(print(decision), "^A shows efficacy.*boundary_z.*rejected.*did well")
  expect_output(print(read_arm(trial, "A")), "^A is arm 1, and shows efficacy")
  margin <- list(measure = "hazard_ratio", benefit = "lower", margin = 1.3)
  expect_equal(in_words("retained", margin), "does not show non-inferiority")
  expect_output(print(decision[c("arm", "beta")]), "0.0025")
  expect_output(print(submit(trial, arm = "A", look = 1, p_value = p)), "^Already on record")
})

test_that("a data frame goes in as one batch", {
  trial <- a_trial()
  meeting <- data.frame(
    arm = c("B", "A", "B"), look = c("final", "1", "1"),
    z = c(2.7123, 5.1234, NA), p_value = c(NA, NA, 1 / 3), stringsAsFactors = TRUE
  )
  expect_output(print(submit(trial, meeting, dry_run = TRUE)), "^Dry run")
  expect_length(receipts(trial), 1)
  decisions <- submit(trial, meeting, analysis_date = as.Date("2026-03-02"))
  expect_equal(decisions$decision, c("rejected", "continue", "rejected"))
  expect_equal(decisions$analysis_date, rep(as.Date("2026-03-02"), 3))
  expect_equal(read_levels(trial)$nominal_level, 0.0025 * 1:3)
  expect_equal(read_levels(trial, as_of = 1)$nominal_level, rep(0.0025, 3))
  expect_equal(attr(read_levels(trial), "seq"), 4)
  expect_equal(read_agenda(trial)$awaiting$arm, c("A", "B"))
  expect_output(print(read_agenda(trial)), "Awaiting the committee:\n- A")
})

test_that("the guarantee is read with its doubts", {
  trial <- a_trial()
  expect_equal(read_guarantee(trial)$doubts$text, character())
  submit(trial, arm = "B", look = 1, p_value = 0.31234)
  suppressWarnings(withdraw_arm(trial, "A", reason = "A rash."))
  found <- read_guarantee(trial)
  expect_equal(c(found$proof, found$doubts$code), c("in_doubt", "course_by_choice"))
  expect_equal(read_guarantee(trial, as_of = 2)$proof, "applies")
})

test_that("a file is imported", {
  trial <- a_trial()
  file <- withr::local_tempfile(lines = c("arm,look,p_value,site", "A,1,0.31234,Graz"))
  expect_equal(import_results(trial, file, ignore_columns = "site")$p_value, 0.31234)
})

test_that("a refusal's proposal is completed, saved, and reads the file", {
  trial <- a_trial()
  rows <- c("arm,HR,p", "A,1.52,0.000465", "age,1.01,0.3")
  file <- withr::local_tempfile(lines = rows)
  refusal <- expect_error(import_results(trial, file, look = 1), class = "gslond_refusal")
  expect_error(save_layout(trial, "cox", from = refusal$layout, reason = "Ours."), "left open|required")
  layout <- save_layout(
    trial, "cox", from = refusal$layout, reason = "Ours.", arms = c(age = NA),
    columns = c(arm = "arm", estimate = "HR", p_value_two_sided = "p"),
    contrast = "treatment_vs_control", scale = "natural", measure = "ratio", benefit = "lower"
  )
  edited <- layout
  edited$contrast <- "control_vs_treatment"
  expect_error(import_results(trial, file, layout = edited, look = 1), "not the one that is saved")
  expect_warning(decided <- import_results(trial, file, layout = layout, look = 1), "'age'")
  expect_equal(decided$z, -3.5, tolerance = 1e-3)
  expect_identical(list_layouts(trial), list(cox = layout))
  expect_warning(retract_layout(trial, "cox", "Wrong."), "look 1 of A")
  expect_length(list_layouts(trial), 0)
})

test_that("a slip that could change a decision stores nothing", {
  trial <- a_trial()
  expect_bad_input(submit(trial, arm = "A", look = 1, z = 1, events = NULL), "`events` has 0 values")
  expect_bad_input(submit(trial, arm = c("A", "B"), look = 1, z = 1), "data frame")
  expect_bad_input(submit(trial, arm = "A", look = 1, z = 1, dry_run = NA), "TRUE or FALSE")
  expect_bad_input(submit(trial, arm = "A", look = 1, z = 1, if_seq = NULL), "one number")
  expect_bad_input(submit(trial, "A", 1, z = 1), "Figures go by name")
  expect_bad_input(submit(trial, data.frame(arm = "A", look = 1, z = 1), look = 2), "give it once")
  expect_error(submit(trial, arm = "A", look = 1, z = 1, dryrun = TRUE), class = "gslond_refusal")
  expect_error(submit(trial, arm = "A", look = 1, z = 1, if_seq = 2), class = "gslond_trial_changed")
  expect_length(log_of(trial), 1)
})

test_that("a correction that changes decisions must be accepted", {
  trial <- a_trial()
  submit(trial, data.frame(arm = c("A", "B", "B"), look = c(1, 1, 2), z = c(5.1234, 1.2345, 2.7123)), note = "Draft.")
  fix <- \(...) correct(trial, arm = "A", look = 1, z = 1.5234, reason = "Mistyped.", ...)
  refusal <- expect_error(fix(), class = "gslond_needs_acceptance")
  expect_equal(refusal$changed_decisions$new_decision, c("continue", "retained"))
  done <- fix(note = NA, accept_changed_decisions = TRUE)
  expect_equal(done$changed_decisions, refusal$changed_decisions)
  expect_output(print(done), "Decisions that change: 2")
  expect_equal(done$corrected$note, "Draft.")
  expect_equal(fix(clear = "note")$corrected$note, NA_character_)
})

test_that("inference has a row for each analysis, and the same columns with none", {
  trial <- a_trial(endpoint = endpoint())
  none <- read_inference(trial)
  results <- data.frame(arm = "A", look = 1:2, estimate = c(0.7123, 0.6512), standard_error = c(0.1712, 0.1213))
  decisions <- submit(trial, results)
  inference <- read_inference(trial)
  expect_equal(lapply(none, class), lapply(inference, class))
  expect_equal(inference$repeated_ci_upper, results$estimate * exp(decisions$boundary_z * results$standard_error))
  expect_equal(inference$final_estimate, c(NA, 0.6512), tolerance = 1e-3)
})

test_that("an arm prints, and plots against its boundaries", {
  trial <- a_trial(futility_p = 0.4, looks = c(0.3, 0.6, 1), efficacy_from_look = 2)
  submit(trial, arm = "A", look = 1, z = 1.2345)
  arm <- read_arm(trial, "A")
  expect_output(print(arm), "is open.*Conditional power")
  withr::local_pdf(NULL)
  drawn <- plot(arm, main = "My own title")
  expect_equal(drawn$z, c(1.2345, NA, NA))
  expect_equal(drawn$efficacy, c(NA, arm$boundaries$boundary_z))
  expect_equal(drawn$futility, c(qnorm(0.6), qnorm(0.6), NA))
  expect_false(any(plot(read_arm(trial, "B"))$taken))
})

test_that("arms are sized and designs simulated", {
  trial <- a_trial(looks = 1, arms = character())
  size <- suppressMessages(size_arm(trial, hazard_ratio = 0.7, power = 0.9))
  schoenfeld <- 4 * (qnorm(1 - size$nominal_level) + qnorm(0.9))^2 / log(0.7)^2
  expect_equal(size$n_events, ceiling(schoenfeld))
  expect_equal(size$n_treated, NA_real_)

  expect_warning(add_arm(trial, "A", looks = c(0.5, 1), reassessable = TRUE), "no longer covers")
  submit(trial, arm = "A", look = 1, z = 1.8123)
  expect_equal(suppressMessages(reassess_arm(trial, "A", 0.8))$conditional_power, 0.8, tolerance = 0.01)

  found <- simulate_design(
    design(looks = 1), arms = 1, null_share = 0, effect = 0.6, n_per_arm = 50, entry_gap = 20,
    runs = 2000, seed = 1
  )
  expect_lt(abs(found$power - power.t.test(50, 0.6, sig.level = 0.005)$power), 4 * found$power_se)
})
