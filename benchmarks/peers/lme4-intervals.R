# Arguments: DATA FORMULA TERM. Fits each `set` of DATA, and prints the ends of the 95% Wald interval of that fixed effect,
# and 1 if the fit is singular.
arguments <- commandArgs(trailingOnly = TRUE)
data <- read.csv(arguments[1])
ends <- lapply(split(data, data$set), function(set) {
  fit <- suppressMessages(suppressWarnings(lme4::lmer(as.formula(arguments[2]), set)))
  c(confint(fit, parm = arguments[3], method = "Wald"), lme4::isSingular(fit))
})
cat(unlist(ends), "\n")
