# Prints the median seconds of VerbAgg by us, with the worker running, and by glmer.
# Arguments: the R package's folder, the program, the formula, and where to write the data.
arguments <- commandArgs(trailingOnly = TRUE)
own_library <- tempfile()
dir.create(own_library)
install.packages(arguments[1], own_library, repos = NULL, type = "source", quiet = TRUE)
library(sparselme, lib.loc = own_library)
options(sparselme.path = arguments[2])
formula <- as.formula(arguments[3])
write.csv(lme4::VerbAgg, arguments[4], row.names = FALSE)

seconds <- function(work) median(vapply(1:5, function(run) system.time(work(run))[["elapsed"]], 0))
cat(
  seconds(function(run) sparselme(formula, lme4::VerbAgg, family = binomial, seed = run, quiet = TRUE)),
  seconds(function(run) suppressWarnings(lme4::glmer(formula, lme4::VerbAgg, binomial)))
)
