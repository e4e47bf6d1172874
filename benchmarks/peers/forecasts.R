# Prints median seconds of an update, a contest and a prediction with `given`; and then the largest sd of a chance, over
# the seeds of the draws and over those of the fit.
# Arguments: the R package's folder, the program, the data, the formula, and some more rows.
arguments <- commandArgs(TRUE)
own_library <- tempfile()
dir.create(own_library)
install.packages(arguments[1], own_library, repos = NULL, type = "source", quiet = TRUE)
library(sparselme, lib.loc = own_library)
options(sparselme.path = arguments[2], warn = -1)

seconds <- function(runs, work) median(vapply(seq_len(runs), function(run) system.time(work(), gcFirst = FALSE)[["elapsed"]], 0))
read <- function(path) transform(read.csv(path), date = as.Date(date)) # nolint: object_usage_linter. It is a column.
rows <- read(arguments[3])
fits <- lapply(1:4, function(seed) sparselme(as.formula(arguments[4]), rows, seed = seed, quiet = TRUE))
week <- read(arguments[5])[50 * 1:30, ]

latest <- rows[!duplicated(rows$athlete, fromLast = TRUE) & abs(rows$bodyweight - 77) < 4, ]
start <- transform(head(latest[order(-latest$total), ], 12), age = age + 0.5, date = as.Date("2030-06-01"))
chances <- function(fit, seed) unlist(merge(start, sparselme_contest(fit, start, "higher", seed = seed), by = 1)[c("win", "podium")])

cat(
  seconds(5, function() update(fits[[1]], newdata = week, quiet = TRUE)),
  seconds(15, function() sparselme_contest(fits[[1]], start, "higher")),
  seconds(9, function() predict(fits[[1]], week, given = week)),
  max(apply(sapply(1:40, chances, fit = fits[[1]]), 1, sd)),
  max(apply(sapply(fits, chances, seed = 1), 1, sd))
)
