# Writes the reference values that come from R itself. Run it from this folder; it needs the posterior package.
set.seed(1)
series <- function(n, rho, shift = 0) round(as.numeric(arima.sim(list(ar = rho), n)) + shift, 3)
cases <- list(
  slow = cbind(series(401, 0.9)),
  antithetic = cbind(series(300, -0.6)),
  apart = cbind(series(150, 0.3), series(150, 0.3, 1), series(150, 0.3)),
  tied = round(cbind(series(200, 0.5), 3 * series(200, 0.5))))
write.csv(row.names = FALSE, quote = FALSE, file = "diagnostics.csv", do.call(rbind, lapply(names(cases), function(name) data.frame(
  case = name, rhat = posterior::rhat(cases[[name]]), ess = posterior::ess_bulk(cases[[name]]),
  chains = paste(apply(cases[[name]], 2, paste, collapse = " "), collapse = "|")))))

n <- 60
d <- data.frame(id = rep(1:6, 10), y = round(rnorm(n), 2), x = round(runif(n, 1, 9), 2), `body weight` = round(runif(n, 50, 90), 1),
  g = sample(c("b", "A", "c"), n, TRUE), h = sample(c("no", "yes"), n, TRUE), k = sample(c(2, 10, 1), n, TRUE), check.names = FALSE)
write.csv(d, "terms.csv", row.names = FALSE)
d$g <- factor(d$g, c("A", "b", "c"))
terms <- c("x * g", "g:x + h", "g * h * x - g:h:x", "factor(k) + `body weight`", "poly(log(x), 2):h + sqrt(x)",
  "scale(x) + I(x^2 / 2) + I(-x^-2 + 3 * (x - 1))", "(x + h):`body weight` + poly(x, 1)", "log(x, 10) + exp(x / 9)")
write.csv(row.names = FALSE, file = "terms.matrices.csv", do.call(rbind, lapply(terms, function(right) {
  m <- model.matrix(as.formula(paste("~", right)), d)[, -1]
  data.frame(terms = right, column = colnames(m), values = apply(m, 2, function(v) paste(signif(v[1:8], 12), collapse = " ")))
})))

write.csv(row.names = FALSE, quote = FALSE, file = "psis.csv", do.call(rbind, lapply(c(0.3, 1, 2.5), function(spread) {
  draws <- round(dnorm(1.5, rnorm(250, 0, spread), 1, log = TRUE), 7)
  fit <- suppressWarnings(loo::loo(cbind(draws, draws), r_eff = c(1, 1)))
  data.frame(elpd = fit$pointwise[1, "elpd_loo"], k = fit$diagnostics$pareto_k[1], log_likelihoods = paste(draws, collapse = " "))
})))
