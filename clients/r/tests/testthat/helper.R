needs_server <- function() {
  skip_if_not(Sys.getenv("GSLOND_PRACTICE") == "true", "there is no practice server")
}

new_id <- function() basename(tempfile("r-"))

design <- function(...) list(alpha = 0.025, betas = list(kind = "equal", bound = 10), ...)

endpoint <- function(measure = "hazard_ratio", benefit = "lower", ...) {
  list(name = "Outcome", measure = measure, benefit = benefit, ...)
}

a_trial <- function(..., arms = c("A", "B", "C")) {
  needs_server()
  register_trial(new_id(), "A test", design(...), arms)
}

log_of <- function(trial) ask(trial_path(trial, "log"))$entries

last_entry <- function(trial) rev(log_of(trial))[[1]]$data

expect_bad_input <- function(call, text) expect_error(call, text, class = "gslond_bad_input")

# The server gets every request, but `instead()` stands for its first answers.
losing_answers <- function(code, instead = \() stop("The line went dead."), times = 1) {
  withr::local_options(httr2_mock = function(req) {
    if (times == 0) return(NULL)
    times <<- times - 1
    httr2::req_perform(req, mock = NULL)
    instead()
  })
  suppressMessages(code)
}
