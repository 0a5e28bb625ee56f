withr::local_envvar(GSLOND_RECEIPTS = tempfile("receipts"), .local_envir = teardown_env())
withr::local_options(gslond.pauses = c(0, 0), .local_envir = teardown_env())
