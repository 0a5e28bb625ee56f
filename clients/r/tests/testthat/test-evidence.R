test_that("reports and exports are saved as the server made them", {
  needs_server()
  withr::local_dir(withr::local_tempdir())
  start <- \(file) rawToChar(readBin(file, "raw", 2))
  expect_equal(start(download_report("demo", "open.pdf", "open")), "%P")
  expect_equal(start(download_report("demo", "letter.pdf", "letter", meeting = 1)), "%P")
  expect_equal(start(download_export("demo", "log.XLSX")), "PK")
  expect_equal(nrow(read.csv(download_export("demo", "log.csv"))), length(log_of("demo")))
  expect_error(download_export("demo", "log.docx"), class = "gslond_refusal")
  expect_bad_input(download_report("demo", "open.pdf", "open", meeting = 1), "closed")
  expect_bad_input(download_export("demo", "nowhere/log.csv"), "no folder")
  expect_setequal(dir(), c("open.pdf", "letter.pdf", "log.XLSX", "log.csv"))
})

test_that("receipts expose an export that stops short of them", {
  skip_if_not(nzchar(Sys.which("gslond")))
  trial <- a_trial()
  withr::local_dir(withr::local_tempdir())
  download_keys("the keys.pem")
  download_export(trial, "old.jsonl")
  submit(trial, arm = "A", look = 1, z = 1.2345)
  download_export(trial, "new.jsonl")
  expect_message(verify_export("new.jsonl", "the keys.pem", receipts(trial)), "^Sound")
  expect_error(verify_export("old.jsonl", "the keys.pem", receipts(trial)), class = "gslond_not_sound")
  download_export(trial, "access.jsonl", log = "access")
  expect_message(verify_export("access.jsonl", "the keys.pem", character()), "^Sound. Log .*access")
})

test_that("a receipt that cannot be saved is shown, and the decision still comes", {
  trial <- a_trial()
  withr::local_envvar(GSLOND_RECEIPTS = withr::local_tempfile(lines = "a file, not a folder"))
  expect_warning(decision <- submit(trial, arm = "A", look = 1, z = 1.2345), "could not be saved.*signature")
  expect_equal(decision$decision, "continue")
})

test_that("by default, each server's receipts are kept apart", {
  withr::local_envvar(GSLOND_RECEIPTS = NA, R_USER_DATA_DIR = "data", URL = "https://example.invalid/a")
  expect_equal(receipt_folder("t"), "data/R/gslond/receipts/example.invalid_a/t")
})
