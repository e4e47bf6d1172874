# Simulates a set for each family and link, and one with slopes for two factors, and samples their
# posteriors with JAGS under the default priors. Run it from this folder, with the names of the sets
# as arguments; it needs rjags and posterior.
individuals <- 120
meets <- 12

terms <- list(
  level = list(
    simulate = function(rows) rnorm(individuals)[rows$id],
    part = "level[id[j]]",
    model = "
      for (i in 1:m) { level[i] ~ dnorm(0, 1 / (variance * intercept_variance)) }
      level_root ~ dt(0, 1, 1) T(0, )
      intercept_variance <- level_root^2",
    watch = c(intercept_variance = "intercept_variance")
  ),
  slope = list(
    simulate = function(rows) rnorm(individuals, 0, 0.7)[rows$id] * rows$x,
    part = "slope[id[j]] * (x[j] - centre) / spread",
    model = "
      for (i in 1:m) {
        slope[i] ~ dnorm(r * slope_root * level[i] / level_root, 1 / (variance * slope_root^2 * (1 - r^2)))
      }
      slope_root ~ dt(0, 1, 1) T(0, )
      r ~ dunif(-1, 1)
      slope_variance <- (slope_root / spread)^2",
    watch = c(`slope_variance[x]` = "slope_variance", `slope_correlation[(Intercept),x]` = "r")
  ),
  sparse = list(
    simulate = function(rows) (rnorm(individuals, 0, 1.5) * rbinom(individuals, 1, 0.4))[rows$id] * rows$x,
    part = "gamma[id[j]] * beta[id[j]] * x[j]",
    model = "
      for (i in 1:m) {
        gamma[i] ~ dbern(inclusion_rate)
        beta[i] ~ dnorm(0, 1 / slab_root^2)
      }
      inclusion_rate ~ dunif(0, 1)
      slab_root ~ dt(0, 1, 1) T(0, )",
    watch = c(inclusion_rate = "inclusion_rate")
  ),
  meets = list(
    simulate = function(rows) rnorm(meets, 0, 0.7)[rows$meet] + rnorm(meets, 0, 0.5)[rows$meet] * rows$x,
    part = "meet_level[meet[j]] + meet_slope[meet[j]] * (x[j] - centre) / spread",
    model = "
      for (k in 1:max(meet)) {
        meet_level[k] ~ dnorm(0, 1 / roots[1]^2)
        meet_slope[k] ~ dnorm(meet_r * roots[2] * meet_level[k] / roots[1], 1 / (roots[2]^2 * (1 - meet_r^2)))
      }
      for (k in 1:2) { roots[k] ~ dexp(1 / unit) }
      meet_r ~ dunif(-1, 1)
      meet_variance <- roots[1]^2
      meet_slope_variance <- (roots[2] / spread)^2",
    watch = c(
      `group_variance[meet]` = "meet_variance", `group_variance[x|meet]` = "meet_slope_variance",
      `group_correlation[(Intercept),x|meet]` = "meet_r"
    )
  )
)

links <- list(
  logit = list(draw = rlogis, cdf = "ilogit", prior = 5),
  probit = list(draw = rnorm, cdf = "phi", prior = 2.6)
)

normal_rows <- function() {
  list(
    simulate = function(eta, n) round(eta + rnorm(length(eta)), 3),
    row = "y[j] ~ dnorm(intercept + eta[j], 1 / variance)",
    model = "intercept ~ dnorm(0, 1e-6)\n effect ~ dnorm(0, 1e-6)\n log_variance ~ dunif(-20, 20)\n variance <- exp(log_variance)",
    unit = function(y) sqrt(mean((y - mean(y))^2)),
    watch = c(`(Intercept)` = "intercept", error_variance = "variance")
  )
}

binomial_rows <- function(link) {
  list(
    simulate = function(eta, n) mapply(function(one, trials) sum(one + link$draw(trials) > 0.5), eta, n),
    row = sprintf("y[j] ~ dbin(%s(intercept + eta[j]), n[j])", link$cdf),
    model = sprintf("intercept ~ dnorm(0, 1e-4)\n effect ~ dnorm(0, (spread / %g)^2)\n variance <- 1", link$prior),
    unit = function(y) 1,
    watch = c(`(Intercept)` = "intercept")
  )
}

ordinal_rows <- function(link) {
  list(
    simulate = function(eta, n) 1 + findInterval(eta + link$draw(length(eta)), c(-1.2, 0.2, 1.5)),
    row = sprintf(
      "for (k in 1:3) { below[j, k + 1] <- %s(threshold[k] - eta[j]) }
       below[j, 1] <- 0
       below[j, 5] <- 1
       y[j] ~ dcat(below[j, 2:5] - below[j, 1:4])", link$cdf
    ),
    model = sprintf(
      "for (k in 1:3) { cut[k] ~ dnorm(k - 2, 1e-4) }\n threshold <- sort(cut)\n effect ~ dnorm(0, (spread / %g)^2)\n variance <- 1",
      link$prior
    ),
    unit = function(y) 1,
    watch = setNames(sprintf("threshold[%d]", 1:3), sprintf("threshold[%d|%d]", 1:3, 2:4))
  )
}

sets <- list(
  crossed = list(rows = normal_rows(), terms = c("level", "slope", "meets"), trials = 1),
  `binary-logit` = list(rows = binomial_rows(links$logit), terms = c("level", "slope", "meets"), trials = 1),
  `trials-logit` = list(rows = binomial_rows(links$logit), terms = c("level", "sparse"), trials = 20),
  `trials-probit` = list(rows = binomial_rows(links$probit), terms = c("level", "slope"), trials = 4),
  `ordinal-logit` = list(rows = ordinal_rows(links$logit), terms = c("level", "slope"), trials = 1),
  `ordinal-probit` = list(rows = ordinal_rows(links$probit), terms = "level", trials = 1)
)

rjags::load.module("glm", quiet = TRUE)
for (name in commandArgs(trailingOnly = TRUE)) {
  set.seed(1)
  set <- sets[[name]]
  used <- terms[set$terms]
  count <- 8 * individuals
  rows <- data.frame(
    id = rep(seq_len(individuals), each = 8), x = round(rnorm(count), 2),
    meet = sample(meets, count, TRUE), n = sample(set$trials, count, TRUE)
  )
  rows$y <- set$rows$simulate(0.5 * rows$x + Reduce(`+`, lapply(used, function(term) term$simulate(rows))), rows$n)
  write.csv(rows, sprintf("%s.csv", name), row.names = FALSE, quote = FALSE)

  text <- sprintf(
    "model { for (j in 1:length(y)) { eta[j] <- effect * x[j] + %s\n %s }\n %s\n %s }",
    paste(sapply(used, `[[`, "part"), collapse = " + "), set$rows$row, set$rows$model,
    paste(sapply(used, `[[`, "model"), collapse = "\n")
  )
  data <- c(rows, m = individuals, centre = median(rows$x), spread = sd(rows$x), unit = set$rows$unit(rows$y))
  data <- data[vapply(sprintf("\\b%s\\b", names(data)), grepl, NA, text)]
  start <- list(.RNG.name = "base::Mersenne-Twister", .RNG.seed = 1)
  sampler <- rjags::jags.model(textConnection(text), data, start, n.adapt = 1000, quiet = TRUE)
  update(sampler, 1000, progress.bar = "none")
  watch <- c(x = "effect", set$rows$watch, unlist(unname(lapply(used, `[[`, "watch"))))
  draws <- rjags::coda.samples(sampler, watch, 20000, progress.bar = "none")[[1]][, watch]
  write.csv(row.names = FALSE, file = sprintf("%s.jags.csv", name), data.frame(
    term = names(watch), estimate = signif(colMeans(draws), 5), sd = signif(apply(draws, 2, sd), 4),
    ess = round(apply(draws, 2, posterior::ess_bulk))
  ))
}
