# Writes the reference values that come from R itself. Run it from this folder; it needs the posterior and loo packages.
set.seed(1)
series <- function(n, rho, shift = 0) round(as.numeric(arima.sim(list(ar = rho), n)) + shift, 3)
cases <- list(
  slow = cbind(series(401, 0.9)),
  antithetic = cbind(series(300, -0.6)),
  apart = cbind(series(150, 0.3), series(150, 0.3, 1), series(150, 0.3)),
  tied = round(cbind(series(200, 0.5), 3 * series(200, 0.5))))
write.csv(row.names = FALSE, quote = FALSE, file = "diagnostics.csv", do.call(rbind, lapply(names(cases), function(name) {
  data.frame(
    case = name, rhat = posterior::rhat(cases[[name]]), ess = posterior::ess_bulk(cases[[name]]),
    tail = min(posterior::ess_tail(cases[[name]]), posterior::ess_mean((cases[[name]] - mean(cases[[name]]))^2)),
    chains = paste(apply(cases[[name]], 2, paste, collapse = " "), collapse = "|")
  )
})))

n <- 60
d <- data.frame(id = rep(1:6, 10), y = round(rnorm(n), 2), x = round(runif(n, 1, 9), 2), `body weight` = round(runif(n, 50, 90), 1),
  g = sample(c("b", "A", "c"), n, TRUE), h = sample(c("no", "yes"), n, TRUE), k = sample(c(2, 10, 1), n, TRUE), check.names = FALSE)
write.csv(d, "terms.csv", row.names = FALSE)
d$g <- factor(d$g, c("A", "b", "c"))
terms <- c("x * g", "g:x + h", "g * h * x - g:h:x", "factor(k) + `body weight`", "poly(log(x), 2):h + sqrt(x)",
  "scale(x) + I(x^2 / 2) + I(-x^-2 + 3 * (x - 1))", "(x + h):`body weight` + poly(x, 1)", "log(x, 10) + exp(x / 9)",
  "(x + k + h)^2", "(g + h + x + k)^3 - g:h:k", "g/x", "h/g/x + k", "x %in% h + g * k/x", "(x + k)/h",
  "poly(x, 2, raw = TRUE) + poly(k, degree = 2)", "scale(x, scale = FALSE) + scale(k, center = FALSE) + scale(x, 2, 3)",
  "I(x > 4) * k + I(x <= 3 | !(k == 2)) + I((x >= 5 & k != 1) * x)", "I(x - mean(x)) + I(k/sd(k)) + I(x - median(x) + min(k) * max(k))",
  "I(g == 'b') + I(g %in% c('A', 'c')):x + ifelse(h != 'no', x, k) + I(k %in% c(1, 10))",
  "relevel(factor(g), ref = 'c') + factor(h, levels = c('yes', 'no')) + relevel(factor(k), '10')", "factor(x > 4) + factor(floor(x/4))",
  "pmin(x, 4) + pmax(x, k) + round(x, 1) + ceiling(x) + sin(2 * pi * x/12) + I(k%%3) + I(x%/%2) + as.numeric(x > 2) + offset(k)",
  "ns(x, 4) + ns(k, 1)", "splines::ns(x, knots = c(3, 5), Boundary.knots = c(2.5, 7)):h", "bs(x, df = 6) + bs(k, degree = 2)",
  "bs(x, knots = 4, degree = 1) + bs(x, 5, Boundary.knots = c(3, 7))")
library(splines)
write.csv(row.names = FALSE, file = "terms.matrices.csv", do.call(rbind, lapply(terms, function(right) {
  m <- model.matrix(as.formula(paste("~", right)), d)[, -1]
  data.frame(terms = right, column = colnames(m), values = apply(m, 2, function(v) paste(signif(v[1:8], 12), collapse = " ")))
})))

write.csv(row.names = FALSE, quote = FALSE, file = "psis.csv", do.call(rbind, lapply(c(0.3, 1, 2.5), function(spread) {
  draws <- round(dnorm(1.5, rnorm(250, 0, spread), 1, log = TRUE), 7)
  fit <- suppressWarnings(loo::loo(cbind(draws, draws), r_eff = c(1, 1)))
  data.frame(elpd = fit$pointwise[1, "elpd_loo"], k = fit$diagnostics$pareto_k[1], log_likelihoods = paste(draws, collapse = " "))
})))
