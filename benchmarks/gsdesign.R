# Rscript gsdesign.R LOOKS LEVEL...: prints, for each level, gsBound1's seconds and final boundary.
suppressMessages(library(gsDesign))
given <- as.numeric(commandArgs(trailingOnly = TRUE))
looks <- given[1]

final_boundary <- function(level) {
  information <- seq_len(looks) / looks
  spend <- diff(c(0, sfLDOF(level, information)$spend))
  found <- gsBound1(theta = 0, I = information, a = rep(-20, looks), probhi = spend)
  pnorm(found$b[looks], lower.tail = FALSE)
}

for (warm_up in 1:5) final_boundary(0.025)
for (level in given[-1]) {
  started <- Sys.time()
  boundary <- final_boundary(level)
  cat(sprintf("%.9f %.17g\n", as.numeric(Sys.time() - started, units = "secs"), boundary))
}
