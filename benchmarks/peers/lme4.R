# Arguments: TRAIN TEST "response ~ fixed terms" "random terms".
# Prints the seconds of the fit, and the mean log predictive density and RMSE on TEST.
arguments <- commandArgs(trailingOnly = TRUE)
train <- read.csv(arguments[1])
test <- read.csv(arguments[2])
month <- function(date) factor(substr(date, 6, 7), sort(unique(substr(train$date, 6, 7))))

formula <- as.formula(sprintf("%s + (%s | athlete)", arguments[3], arguments[4]))
seconds <- system.time(fit <- suppressWarnings(lme4::lmer(formula, train)))[["elapsed"]]

# The variance of a new result is the residual's, and that of its athlete's effects given the data.
random <- terms(model.frame(as.formula(paste("~", arguments[4])), train))
z <- model.matrix(random, model.frame(random, test))
effects <- lme4::ranef(fit, condVar = TRUE)$athlete
athlete <- match(as.character(test$athlete), rownames(effects))
variance <- sigma(fit)^2 + sapply(seq_along(athlete), function(row) z[row, ] %*% attr(effects, "postVar")[, , athlete[row]] %*% z[row, ])
error <- eval(formula[[2]], test) - predict(fit, test, re.form = NA) - rowSums(z * as.matrix(effects)[athlete, , drop = FALSE])
cat(seconds, mean(dnorm(error, 0, sqrt(variance), log = TRUE)), sqrt(mean(error^2)), fill = TRUE)
