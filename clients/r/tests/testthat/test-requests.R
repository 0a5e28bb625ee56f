test_that("the address may have a prefix, and the query keeps its meaning", {
  withr::local_envvar(URL = "https://example.invalid/gslond/", TOKEN = "secret")
  noon <- as.POSIXct("2026-03-02 12:00", tz = "Europe/Vienna")
  query <- list(if_seq = 1e5, as_of = noon, ignore_columns = c("a&b", "c"), sheet = NULL)
  expect_equal(new_request(arm_path("t", "1/2 %41"), NULL, query, "GET")$url, paste0(
    "https://example.invalid/gslond/v1/trials/t/arms/1%2F2%20%2541?if_seq=100000",
    "&as_of=2026-03-02T11%3A00%3A00.000000Z&ignore_columns=a%26b&ignore_columns=c"
  ))
})

test_that("a missing setting is named, and its value is not shown", {
  withr::local_envvar(URL = "gsl_secret", TOKEN = "")
  expect_false(grepl("secret", expect_bad_input(list_trials(), "variable URL")$message))
  withr::local_envvar(URL = "https://example.invalid")
  expect_bad_input(list_trials(), "variable TOKEN")
})

test_that("nothing that is returned or signalled holds the token", {
  trial <- a_trial()
  held <- list(
    trial, submit(trial, arm = "A", look = 1, z = 1), read_arm(trial, "A"),
    expect_error(read_arm(trial, "D")), expect_error(losing_answers(read_levels(trial), times = 3))
  )
  expect_length(grepRaw(Sys.getenv("TOKEN"), serialize(held, NULL), fixed = TRUE), 0)
})

test_that("a refusal has the server's code", {
  trial <- a_trial(futility_p = 0.5)
  submit(trial, arm = "A", look = 1, z = -1)
  refusal <- expect_error(submit(trial, arm = "A", look = 2, z = 1), class = "gslond_arm_futile")
  expect_s3_class(refusal, "gslond_refusal")
  expect_equal(refusal[c("code", "status", "arm")], list(code = "arm_futile", status = 409, arm = "A"))
  expect_error(read_levels("no-such-trial"), class = "gslond_refusal")
  withr::local_envvar(TOKEN = "gsl_wrong")
  expect_equal(expect_error(read_levels(trial), class = "gslond_refusal")$status, 401)
})

test_that("a warning is an R warning, and comes after its receipt is kept", {
  trial <- a_trial()
  late <- Sys.Date() + 30
  heard <- tryCatch(submit(trial, arm = "A", look = 1, z = 1.2345, analysis_date = late), warning = identity)
  expect_s3_class(heard, "gslond_warning")
  expect_length(receipts(trial), 2)
  batch <- data.frame(arm = "B", look = 1, z = 1.2345)
  expect_warning(submit(trial, batch, analysis_date = late), "^B, look 1: ", class = "gslond_warning")
})

test_that("no verb stores twice when its answer is lost, or calls a stored write refused", {
  trial <- a_trial(futility_p = 0.5, procedure = "gsLOND.entry")
  for (arm in c("B", "C")) start_arm(trial, arm)
  writes <- alist(
    add_arm(trial, "D"),
    amend_arm(trial, "A", label = "Alpha", reason = "Named."),
    replan_arm(trial, "A", c(0.4, 1), reason = "Sooner."),
    start_arm(trial, "A"),
    start_arm(trial, "A", replaces = TRUE, date = Sys.Date() - 9, reason = "Earlier."),
    submit(trial, arm = "A", look = 1, z = -1.2345),
    overrule_futility(trial, "A", "A late effect."),
    submit(trial, data.frame(arm = "B", look = 1, z = 1.2345)),
    correct(trial, arm = "B", look = 1, z = 1.3245, reason = "Mistyped."),
    correct(trial, arm = "B", look = 1, void = TRUE, reason = "No.", accept_changed_decisions = TRUE),
    correct(trial, arm = "B", look = 1, restore = TRUE, reason = "Yes.", accept_changed_decisions = TRUE),
    correct(trial, arm = "B", look = 1, to_arm = "C", reason = "Of C.", accept_changed_decisions = TRUE),
    withdraw_arm(trial, "B", "No supply."),
    reinstate_arm(trial, "B", "Wrong arm."),
    withdraw_arm(trial, "D", "No supply.", if_seq = before),
    release_arm(trial, "D", "Closed.")
  )
  for (write in writes) {
    before <- length(log_of(trial))
    tryCatch(
      suppressWarnings(losing_answers(eval(write))),
      gslond_no_answer = \(doubt) expect_match(doubt$message, "may have been stored")
    )
    expect_equal(length(log_of(trial)), before + 1, label = deparse1(write))
  }
})

test_that("a lost decision is fetched again, with its receipt", {
  trial <- a_trial()
  decision <- losing_answers(submit(trial, arm = "A", look = 1, z = 5.1234), \() httr2::response(504))
  expect_equal(decision$decision, "rejected")
  expect_length(receipts(trial), 2)
})

test_that("with no answer at all, a write is in doubt and a preview is not", {
  trial <- a_trial()
  lost <- \(...) losing_answers(submit(trial, arm = "A", look = 1, z = 1.2345, ...), times = 3)
  expect_error(lost(dry_run = TRUE), "went dead.*Check URL", class = "gslond_no_answer")
  expect_error(lost(), "may have been stored", class = "gslond_no_answer")
})

test_that("a redirect or a sign-in page is no answer", {
  trial <- a_trial()
  page <- \() httr2::response(200, headers = "Content-Type: text/html", body = charToRaw("<p>"))
  file <- withr::local_tempfile(fileext = ".pdf", lines = "kept")
  expect_error(losing_answers(read_levels(trial), \() httr2::response(301)), "HTTP 301")
  expect_error(losing_answers(read_levels(trial), page), "not JSON")
  expect_error(losing_answers(download_export(trial, file), page), "web page")
  expect_equal(readLines(file), "kept")
})

test_that("a registration whose answer is lost is not called refused", {
  needs_server()
  id <- new_id()
  tryCatch(losing_answers(register_trial(id, "A test", design())), gslond_no_answer = identity)
  expect_length(log_of(id), 1)
})
