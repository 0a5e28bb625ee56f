# A script written for the pasted function.

gslond("trials", list(
  id = "from-r", title = "A trial run from R",
  design = list(alpha = 0.025, betas = list(kind = "equal", bound = 10), looks = c(0.5, 1)),
  arms = data.frame(id = c("A", "B", "C"))
))

result <- list(arm = "A", look = 1, p_value = pnorm(-4.2), analysis_date = as.Date("2026-03-02"))
gslond("trials/from-r/analyses", result, dry_run = TRUE)$decision
decision <- gslond("trials/from-r/analyses", result)
cat(decision$explanation, "\n")
jsonlite::write_json(decision$receipt, "receipt.json", auto_unbox = TRUE)

meeting <- data.frame(arm = c("B", "C"), look = 1, p_value = c(0.000149, 1 / 3))
gslond("trials/from-r/analyses/batch", list(analyses = meeting))$decisions[c("arm", "decision")]

gslond("trials/from-r/levels")$arms[c("id", "status", "nominal_level")]

gslond("trials/from-r/arms", list(id = "B + C", looks = list(1)))
gslond("trials/from-r/imports", httr::upload_file("results.csv"))
arm <- URLencode("B + C", reserved = TRUE)
gslond(paste0("trials/from-r/arms/", arm, "/withdraw"), list(reason = "Supply."))
gslond("trials/from-r/members/demo-dmc", list(role = "dmc"), verb = "PUT")
cat("exactly", sprintf("%a", pnorm(-4.2)), "\n")
cat(try(gslond("trials/from-r/arms", list(id = "a")), silent = TRUE))
