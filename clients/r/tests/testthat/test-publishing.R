# Gives a function that runs code as a new user with this role.
colleague <- function(trial, role) {
  skip_if_not(nzchar(Sys.getenv("GSLOND_ADMIN_TOKEN")), "there is no administrator's token")
  name <- new_id()
  token <- withr::with_envvar(
    c(TOKEN = Sys.getenv("GSLOND_ADMIN_TOKEN")), gslond("users", list(name = name))$token
  )
  gslond(trial_path(trial, "members", name), list(role = role), verb = "PUT")
  \(code) withr::with_envvar(c(TOKEN = token), code)
}

test_that("a second statistician confirms from figures or a model", {
  needs_server()
  trial <- register_trial(new_id(), "A test", design(endpoint = endpoint(), looks = 1), "A", confirmation = "required")
  second <- colleague(trial, "statistician")
  fit <- survival::coxph(survival::Surv(time, status) ~ rx, survival::colon, subset = etype == 2)
  send <- \(verb, ...) verb(trial, fit, arm = "A", look = 1, term = "rx", treatment = "Lev+5FU", control = "Obs", ...)
  suppressWarnings(send(submit))
  expect_error(send(confirm_result), "your own")
  expect_error(release_arm(trial, "A", "Done."), "second statistician")
  expect_identical(second(send(confirm_result, dry_run = TRUE))$agrees, NA)

  expect_warning(wrong <- second(confirm_result(trial, arm = "A", look = 1, z = 0.4172)), "does not confirm")
  expect_identical(wrong$differs, "decision, test")
  expect_identical(read_agenda(trial)$unconfirmed$disputed, TRUE)
  expect_output(print(read_agenda(trial)), "A, look 1: a second statistician disagrees")

  right <- second(send(confirm_result))
  expect_identical(right[c("agrees", "differs")], data.frame(agrees = TRUE, differs = ""))
  expect_identical(nrow(read_agenda(trial)$unconfirmed), 0L)
  expect_bad_input(confirm_result(trial, arm = "A", follow_up = 1, z = 1), "Only looks")
})

test_that("a paragraph warns of what it reveals, and observers get the released one", {
  trial <- a_trial(endpoint = endpoint(), looks = 1)
  observer <- colleague(trial, "observer")
  expect_bad_input(read_paper(trial, "B"), "no paragraph")
  submit(trial, arm = "A", look = 1, z = 4.2137)
  # z = 2.70 crosses at the level 0.005, and not at 0.0025.
  submit(trial, arm = "B", look = 1, estimate = 0.7634, standard_error = 0.1001)
  expect_warning(expect_warning(paper <- read_paper(trial, "B"), "unreleased arms"), "public level")
  expect_match(paper$paragraph, "level was 0.005")
  expect_false(grepl("level was", paper$public_paragraph))
  expect_identical(paper$table$Analysis, "Final analysis")
  expect_output(print(paper), "Before you print this")
  expect_bad_input(observer(read_paper(trial, "B")), "No figures")

  expect_error(release_arm(trial, "B", "Done.", figures = TRUE), "accept_disclosure")
  suppressWarnings(release_arm(trial, "B", "Done.", figures = TRUE, accept_disclosure = TRUE))
  seen <- observer(read_paper(trial, "B"))
  expect_identical(seen$paragraph, paper$public_paragraph)
  expect_identical(seen$table, paper$table)
  expect_identical(read_paper(trial, "B", released = TRUE), seen)
})

test_that("a task is closed and reopened", {
  trial <- a_trial()
  advice <- list(arm = "A", recommendation = "modify", reason = "Toxic.", to_sponsor = "Halve it.")
  meeting <- list(date = "2026-03-16", recommendations = list(advice))
  colleague(trial, "dmc")(gslond(trial_path(trial, "meetings"), meeting))
  close_task(trial, "A", "The dose is halved.")
  expect_identical(nrow(read_agenda(trial)$to_do), 0L)
  reopen_task(trial, "A", "Not at every site.")
  expect_identical(read_agenda(trial)$to_do$task, "modify")
})
