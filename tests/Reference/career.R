# Simulates careers, and samples the posterior of the default career model with JAGS.
# Its formula is `y ~ x + t + (spline(t, 4) + fading(t) | id)`.
# Run it from this folder; it needs rjags and posterior, and takes about 40 minutes.
individuals <- 100
results <- 15
ramps <- 4
iterations <- 100000

model <- "model {
  for (j in 1:length(y)) {
    lasting[j] <- level[id[j]] + inprod(rise[id[j], ], ramp[j, ])
    lean[j] <- (sigma[id[j]] - 1) * (kappa[1] + kappa[2] * trend[j])
    mu[j] <- zeta[1] + zeta[2] * x[j] + zeta[3] * trend[j] + lasting[j] + form[j + 1] + lean[j]
    spread[j] <- sigma[id[j]] * exp(inprod(lambda, z[j, ]))
    rho[j] ~ dgamma(df / 2, df / 2)
    d[j] ~ dnorm(0, rho[j]) T(0, )
    y[j] ~ dnorm(mu[j] + spread[j] * (delta * d[j] - error_mean), (1 + skewness^2) * rho[j] / spread[j]^2)

    left[j] <- exp(-gap[j] / fading_length)
    form[j + 1] ~ dnorm(left[j] * form[j], tau[id[j]] / (fading_variance * (1 - left[j]^2)))
  }
  form[1] <- 0

  for (i in 1:m) {
    tau[i] ~ dgamma(variance_shape, variance_shape * exp(log_variance))
    sigma[i] <- 1 / sqrt(tau[i])
    level[i] ~ dnorm(0, tau[i] / intercept_variance)
    # Polya's urn is the beta-binomial law of the selection.
    size[i, 1] <- 0
    for (k in 1:p) {
      gamma[i, k] ~ dbern((inclusion_rate * inclusion_sum + size[i, k]) / (inclusion_sum + k - 1))
      size[i, k + 1] <- size[i, k] + gamma[i, k]
      beta[i, k] ~ dnorm(0, tau[i] / slab_variance)
      rise[i, k] <- gamma[i, k] * beta[i, k]
    }
  }

  delta <- skewness / sqrt(1 + skewness^2)
  error_mean <- delta * sqrt(df / 3.14159265359) * exp(loggam((df - 1) / 2) - loggam(df / 2))
  skewness ~ dnorm(0, 1 / 9)
  df ~ dgamma(2, 0.1) T(2, 200)
  log_variance ~ dunif(-20, 20)
  inclusion_rate ~ dunif(0, 1)
  for (k in 1:3) {
    zeta[k] ~ dnorm(0, 1e-6)
    root[k] ~ dt(0, 1, 1) T(0, )
  }
  for (k in 1:2) {
    lambda[k] ~ dnorm(0, 1)
    kappa[k] ~ dnorm(0, 1 / 25)
    per_root[k] ~ dexp(1) T(0.01, )
  }
  intercept_variance <- root[1]^2
  slab_variance <- root[2]^2
  fading_variance <- root[3]^2
  variance_shape <- per_root[1]^-2
  inclusion_sum <- per_root[2]^-2

  # A count of zero carries the floor of the length, and the errors' share for each column of lambda.
  share ~ dbeta(0.5, 2) T(1e-9, )
  fading_length <- share * longest
  near <- tanh(least_share / (2 * share))
  error_share <- 1 - fading_variance / sqrt((fading_variance + near) * (fading_variance + 1 / near))
  zero ~ dpois((least_share / share)^4 - 2 * log(error_share))

  # The fixed effects are reported at the individuals' mean sigma.
  mean_sigma <- mean(sigma)
}"

ramp_columns <- function(t) {
  heights <- function(at) pmin(pmax(outer(ramps * (at - min(t)) / diff(range(t)), seq_len(ramps) - 1, "-"), 0), 1)
  sweep(heights(t), 2, heights(median(t)))
}

simulate <- function() {
  id <- rep(seq_len(individuals), each = results)
  n <- length(id)
  t <- c(replicate(individuals, sort(sample(0:100, results)) / 10))
  x <- round(rnorm(n), 2)
  sigma <- 1 / sqrt(rgamma(individuals, 2.5, 2.5))[id]
  rises <- matrix(rnorm(individuals * ramps, 0, 3) * rbinom(individuals * ramps, 1, 0.4), individuals)
  lasting <- rnorm(individuals, 0, 1.5)[id] + rowSums(rises[id, ] * ramp_columns(t))
  form <- unlist(lapply(split(t, id), function(own) rnorm(results) %*% chol(0.6 * exp(-abs(outer(own, own, "-"))))))
  errors <- (-2 * abs(rnorm(n)) + rnorm(n)) / sqrt(5) / sqrt(rgamma(n, 3, 3))
  own <- sigma * (lasting + form + exp(0.25 * x - 0.03 * (t - 5)) * (errors - mean(errors)))
  data.frame(id, t, x, y = round(10 + 0.5 * x + 0.2 * t + (sigma - 1) * (1 + 0.2 * (t - 5)) + own, 3))
}

set.seed(1)
rows <- simulate()
write.csv(rows, "career.csv", row.names = FALSE, quote = FALSE)

follows <- duplicated(rows$id)
gaps <- c(0, diff(rows$t))
longest <- 0.5 * median(tapply(rows$t, rows$id, function(t) diff(range(t))))
centred <- scale(rows[c("x", "t")], scale = FALSE)
units <- 2 * sqrt(colMeans(centred^2))
data <- list(
  y = rows$y, x = rows$x, id = rows$id, m = individuals, p = ramps, ramp = ramp_columns(rows$t), zero = 0,
  trend = (rows$t - median(rows$t)) / sd(rows$t), z = sweep(centred, 2, units, "/"),
  gap = ifelse(follows, gaps, 1e9), longest = longest,
  least_share = signif(quantile(gaps[follows], 0.25, type = 8, names = FALSE) / longest, 2)
)
start <- list(
  zeta = c(11, 0, 0), log_variance = 0, per_root = c(0.4, 0.4), root = c(1, 1, 1), share = 0.3, df = 8, skewness = -1,
  .RNG.name = "base::Mersenne-Twister", .RNG.seed = 1
)

rjags::load.module("glm", quiet = TRUE)
sampler <- rjags::jags.model(textConnection(model), data, start, n.adapt = 1000, quiet = TRUE)
update(sampler, 3000, progress.bar = "none")
plain <- c("intercept_variance", "slab_variance", "variance_shape", "inclusion_rate", "skewness", "df")
watched <- c(plain, "zeta", "kappa", "lambda", "mean_sigma", "fading_variance", "fading_length")
raw <- as.data.frame(rjags::coda.samples(sampler, watched, iterations, thin = 10, progress.bar = "none")[[1]])

slope <- (raw[["zeta[3]"]] + (raw$mean_sigma - 1) * raw[["kappa[2]"]]) / sd(rows$t)
draws <- cbind(
  `(Intercept)` = raw[["zeta[1]"]] + (raw$mean_sigma - 1) * raw[["kappa[1]"]] - slope * median(rows$t),
  x = raw[["zeta[2]"]], t = slope, raw[plain],
  `fading_variance[t]` = raw$fading_variance, `fading_length[t]` = raw$fading_length,
  `scale_effect[x]` = raw[["lambda[1]"]] / units[["x"]], `scale_effect[t]` = raw[["lambda[2]"]] / units[["t"]],
  `sigma_slope[(Intercept)]` = raw[["kappa[1]"]], `sigma_slope[t]` = raw[["kappa[2]"]] / sd(rows$t)
)
write.csv(row.names = FALSE, file = "career.jags.csv", data.frame(
  term = names(draws), estimate = signif(colMeans(draws), 5), sd = signif(apply(draws, 2, sd), 4),
  ess = round(apply(draws, 2, posterior::ess_bulk))
))
