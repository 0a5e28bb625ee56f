# Rscript rpact.R LOOKS LEVEL...: prints, for each level, rpact's seconds and its final boundary.
suppressMessages(library(rpact))
# Earlier versions take up to three times as long, and would flatter us.
stopifnot(packageVersion("rpact") >= "4.4")
given <- as.numeric(commandArgs(trailingOnly = TRUE))
looks <- given[1]

final_boundary <- function(level) {
  design <- getDesignGroupSequential(
    typeOfDesign = "asOF", alpha = level, sided = 1, informationRates = seq_len(looks) / looks
  )
  design$stageLevels[looks]
}

for (warm_up in 1:5) final_boundary(0.025)
for (level in given[-1]) {
  started <- Sys.time()
  boundary <- final_boundary(level)
  cat(sprintf("%.9f %.17g\n", as.numeric(Sys.time() - started, units = "secs"), boundary))
}
