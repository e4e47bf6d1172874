# Prints median seconds: an update, a prediction of two rows, and sleepstudy by us and by lmer.
# Arguments: the R package's folder, the program, the data, the formula, and the new rows.
arguments <- commandArgs(TRUE)
own_library <- tempfile()
dir.create(own_library)
install.packages(arguments[1], own_library, repos = NULL, type = "source", quiet = TRUE)
library(sparselme, lib.loc = own_library)
options(sparselme.path = arguments[2])

seconds <- function(runs, work) median(vapply(seq_len(runs), function(run) system.time(work(run), gcFirst = FALSE)[["elapsed"]], 0))
read <- function(path) transform(read.csv(path), date = as.Date(date)) # nolint: object_usage_linter. It is a column.
fit <- sparselme(as.formula(arguments[4]), read(arguments[3]), seed = 1, quiet = TRUE)
week <- read(arguments[5])
sleep <- Reaction ~ Days + (Days | Subject)
has_preset <- "like" %in% names(formals(sparselme))
cat(
  seconds(5, function(run) update(fit, newdata = week, quiet = TRUE)),
  seconds(15, function(run) predict(fit, week[1:2, ])),
  if (has_preset) seconds(9, function(run) sparselme(sleep, lme4::sleepstudy, seed = run, quiet = TRUE)) else 0,
  seconds(9, function(run) lme4::lmer(sleep, lme4::sleepstudy))
)
