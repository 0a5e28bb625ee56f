survival <- function(...) design(endpoint = endpoint(planned_events = 600), ...)

assumed <- function(...) {
  list(patients_per_month = 60, control = c(median_months = 24), most_patients = 1200, ...)
}

# Its arms are named like fields that hold lists.
evaluated <- function(plan = survival()) {
  needs_server()
  evaluate_design(
    plan, c("looks", "B"), assumed(opens = c(B = 12)),
    list("One works" = c(looks = 0.7), "None works" = NULL), runs = 200
  )
}

test_that("an evaluation's tables hold the server's figures", {
  found <- evaluated()
  sent <- ask("designs/evaluate", found$question)$scenarios
  expect_equal(found$arms$scenario, rep(c("One works", "None works"), each = 2))
  expect_equal(found$arms$effect, c(0.7, 1, 1, 1))
  expect_equal(found$arms$is_null, c(FALSE, TRUE, TRUE, TRUE))
  expect_equal(found$arms$opens_month, c(0, 12, 0, 12))
  expect_equal(found$arms$power_se[1], sent[[1]]$arms[[1]]$power$se)
  expect_equal(sum(found$looks$efficacy[1:2]), found$arms$power[1])
  expect_equal(found$totals$patients[4], sent[[2]]$separate_trials$patients$mean)
  expect_output(print(found), found$design_hash)

  withr::local_pdf(NULL)
  expect_equal(plot(found, scenario = "None works")$effect, c(1, 1))
  for (what in c("timeline", "stopping")) expect_equal(plot(found, what)$look, c(1, 2, 1, 2))
  expect_bad_input(plot(found, scenario = 3), "One works")
  both <- compare_designs(usual = found, single = evaluated(survival(looks = 1)))
  expect_equal(plot(both)$design, rep(c("usual", "single"), each = 2))
  expect_equal(nrow(both$looks), 12)
  expect_output(print(both), "single")
  expect_bad_input(compare_designs(found, found), "name of its own")
})

test_that("what was evaluated is what is documented, sized and registered", {
  found <- evaluated()
  file <- download_design(found, withr::local_tempfile(fileext = ".pdf"))
  expect_equal(readBin(file, "raw", 4), charToRaw("%PDF"))

  id <- new_id()
  changed <- found
  changed$question$design$alpha <- 0.05
  expect_bad_input(register_design(id, "A test", changed), "Nothing was registered")
  expect_false(id %in% list_trials()$id)
  trial <- register_design(id, "A test", found)
  expect_equal(read_trial(trial)$design_hash, found$design_hash)

  expect_message(before <- size_design(found, hazard_ratio = 0.75, power = 0.9), "This assumes")
  expect_equal(before$arm, c("looks", "B", "B"))
  after <- suppressMessages(size_arm(trial, arm = "B", hazard_ratio = 0.75, power = 0.9))
  expect_equal(after$n_events, before$n_events[2:3])
})

test_that("one arm, and named lists, keep their shapes", {
  one <- '[{"id":"A"}]'
  for (arms in list("A", c(first = "A"), list(id = "A"), list(A = list(id = "A")), data.frame(id = "A"))) {
    expect_equal(to_json(as_arms(arms)), one)
  }
  expect_equal(to_json(as_scenarios(list(a = list(A = 2)))), '[{"name":"a","effects":{"A":2}}]')
  expect_equal(to_json(as_assumptions(list(most_patients = c(A = 9)))), '{"most_patients":{"A":9}}')
  expect_bad_input(as_scenarios(list(a = c(A = NA))), "no NA")
  expect_bad_input(as_scenarios(list(a = 0.75)), "under a name")
  expect_bad_input(as_scenarios(list(c(A = 0.75))), "name of its own")
  expect_bad_input(as_assumptions(list(opens = c(0, 12))), "under a name")
})
