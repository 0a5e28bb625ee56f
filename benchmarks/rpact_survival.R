# Rscript rpact_survival.R: prints rpact's seconds for 10,000 runs of the arm in designs.py.
suppressMessages(library(rpact))
stopifnot(packageVersion("rpact") >= "4.4")
design <- getDesignGroupSequential(
  typeOfDesign = "asOF", alpha = 0.005, sided = 1, informationRates = c(0.5, 1), futilityBounds = 0
)
cat(system.time(getSimulationSurvival(
  design,
  median2 = 24, hazardRatio = 0.75, directionUpper = FALSE, accrualTime = 0, accrualIntensity = 40,
  maxNumberOfSubjects = 1200, plannedEvents = c(300, 600), maxNumberOfIterations = 10000, seed = 1
))[["elapsed"]])
