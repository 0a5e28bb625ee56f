# Writes the files in this folder: run `Rscript write.R` here, with haven installed.
results <- data.frame(
  arm = c("H1", "Béta + x", "H3", "Béta + x", "H3"),
  look = c(1, 1, 1, 2, 2),
  p.value = c(1.2e-05, 0.1274, 0.0831, 0.0213, NA),
  date = as.Date(c("2026-02-09", "2026-05-04", "2026-08-17", "2026-12-21", NA)),
  note = c(NA, 'Two "late" sites; see memo, p. 2', NA, NA, NA)
)
write.csv(results, "write_csv.csv")
write.csv(results, "write_csv_blank_na.csv", row.names = FALSE, na = "")
write.csv(results, "write_csv_utf16le.csv", fileEncoding = "UTF-16LE")
write.csv2(results, "write_csv2_cp1252.csv", fileEncoding = "CP1252", eol = "\r\n")
write.table(results, "write_table.txt")
write.table(results, "write_table_comma.csv", sep = ",")
write.table(results, "write_table_tab_unquoted.tsv", sep = "\t", quote = FALSE)

names(results)[3] <- "p_value"
saveRDS(results, "results.rds")
haven::write_dta(results["p_value"], "results.dta")
haven::write_dta(results["p_value"], "results_stata_10.dta", version = 10)
haven::write_xpt(results["p_value"], "results.xpt")
haven::write_sav(results["p_value"], "results.sav")
