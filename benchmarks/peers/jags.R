# Arguments: DATA TRUTH ITERATIONS, where the files are from `sparselme simulate study`.
# Samples the same model, from the truth, and prints the seconds of sampling and the bulk ESS of the skewness.
arguments <- commandArgs(trailingOnly = TRUE)
rows <- read.csv(arguments[1])
truth <- read.csv(arguments[2])
true <- function(term) truth$value[truth$term == term]
x <- cbind(1, as.matrix(rows[grep("^x", names(rows))]))
s <- as.matrix(rows[grep("^s", names(rows))])

model <- "model {
  for (j in 1:length(y)) {
    rho[j] ~ dgamma(f / 2, f / 2)
    d[j] ~ dnorm(0, tau[id[j]] * rho[j]) T(0, )
    y[j] ~ dnorm(inprod(x[j, ], zeta) + level[id[j]] + inprod(s[j, ], effect[id[j], ]) + delta * d[j], tau[id[j]] * k * rho[j])
  }
  for (i in 1:m) {
    tau[i] ~ dgamma(a, b)
    level[i] ~ dnorm(0, tau[i] * perPsi)
    own[i] ~ dbeta(h * total, (1 - h) * total) T(1e-6, 1 - 1e-6)
    for (l in 1:p) {
      gamma[i, l] ~ dbern(own[i])
      beta[i, l] ~ dnorm(0, tau[i] / rootG^2)
      effect[i, l] <- gamma[i, l] * beta[i, l]
    }
  }
  for (l in 1:q) { zeta[l] ~ dnorm(0, 1e-6) }
  perPsi ~ dgamma(1, 1)
  rootG ~ dt(0, 1, 1) T(0, )
  perRootA ~ dexp(1) T(0.01, )
  a <- perRootA^-2
  logVariance ~ dunif(-20, 20)
  b <- a * exp(logVariance)
  h ~ dunif(0, 1)
  perRootTotal ~ dexp(1) T(0.01, )
  total <- perRootTotal^-2
  c ~ dnorm(0, 0.01)
  k <- 1 + c^2
  delta <- c / sqrt(k)
  f ~ dgamma(2, 0.1) T(2, 200)
}"

beta <- sapply(colnames(s), true)
zeta <- sapply(c("(Intercept)", colnames(x)[-1]), true)
error <- rows$y - x %*% zeta - rowSums(s * beta[rows$id, ])
start <- list(
  zeta = unname(zeta), beta = beta, gamma = (beta != 0) + 0, tau = true("sigma")^-2, level = numeric(nrow(beta)), d = pmax(c(error), 0.01),
  c = true("skewness"), f = true("df"), h = true("inclusion_rate"), perPsi = 50, rootG = 10, perRootA = 0.3, perRootTotal = 0.1,
  logVariance = log(0.01), .RNG.name = "base::Mersenne-Twister", .RNG.seed = 1)
data <- list(y = rows$y, id = rows$id, x = x, s = s, m = nrow(beta), p = ncol(s), q = ncol(x))
sampler <- rjags::jags.model(textConnection(model), data, start, n.adapt = 100, quiet = TRUE)
seconds <- system.time(draws <- rjags::jags.samples(sampler, "c", as.integer(arguments[3]), progress.bar = "none"))[["elapsed"]]
cat(seconds, posterior::ess_bulk(c(draws$c)), fill = TRUE)
