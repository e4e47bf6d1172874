# Arguments: DATA FORMULA TERM. Fits each `set` of DATA, and prints the ends of the 95% Wald interval of that fixed effect.
arguments <- commandArgs(trailingOnly = TRUE)
data <- read.csv(arguments[1])
ends <- lapply(split(data, data$set), function(set) {
  fit <- suppressMessages(suppressWarnings(lme4::lmer(as.formula(arguments[2]), set)))
  confint(fit, parm = arguments[3], method = "Wald")
})
cat(unlist(ends), "\n")
