# Arguments: DATA "response ~ s(age) + ..." CURVE, which has `.fitted` along `age`.
# Prints the seconds of the fit, and the largest gap from that curve in the fit's standard errors.
arguments <- commandArgs(trailingOnly = TRUE)
rows <- read.csv(arguments[1])
curve <- read.csv(arguments[3])
month <- function(date) factor(substr(date, 6, 7), sort(unique(substr(rows$date, 6, 7))))
rows$month <- month(rows$date)
curve$month <- month(curve$date)
formula <- as.formula(sub("month(date)", "month", arguments[2], fixed = TRUE))
seconds <- system.time(fit <- mgcv::gamm(formula, random = list(athlete = ~1), data = rows, method = "REML"))[["elapsed"]]
theirs <- predict(fit$gam, curve, se.fit = TRUE)
cat(seconds, max(abs(curve$.fitted - theirs$fit) / theirs$se.fit), fill = TRUE)
