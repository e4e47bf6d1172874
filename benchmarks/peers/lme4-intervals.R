# Arguments: DATA FORMULA. Fits each `set` of DATA, and prints the ends of the 95% Wald interval of each fixed effect in turn.
arguments <- commandArgs(trailingOnly = TRUE)
data <- read.csv(arguments[1])
ends <- lapply(split(data, data$set), function(set) {
  fit <- suppressMessages(suppressWarnings(lme4::lmer(as.formula(arguments[2]), set)))
  t(confint(fit, parm = "beta_", method = "Wald"))
})
cat(unlist(ends), "\n")
