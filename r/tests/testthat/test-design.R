# Columns of every class, with some values missing.
mixed_rows <- function(n = 150) {
  data <- data.frame(
    id = rep(sprintf("p%d", 1:15), length.out = n), x = rnorm(n), count = sample(1:9, n, TRUE), flag = runif(n) < 0.5,
    visit = factor(sample(c(0, 3, 12), n, TRUE), c(12, 0, 99, 3)),
    stage = ordered(sample(c("lo", "mid", "hi"), n, TRUE), c("lo", "mid", "hi")),
    town = sample(c("b", "A", "", "NA", "c d"), n, TRUE), coded = factor(sample(c("u", "v"), n, TRUE)),
    day = as.Date("2021-01-01") + sample(100, n, TRUE), when = as.POSIXct("2021-03-27", tz = "Europe/Oslo") + runif(n, 0, 3e5),
    since = as.difftime(sample(0:30, n, TRUE), units = "days"), big = bit64::as.integer64(round(runif(n, 1e9, 9e9))),
    score = haven::labelled(as.double(sample(1:3, n, TRUE)), c(poor = 1, fair = 2, good = 3)),
    `odd name` = runif(n, 1, 2), check.names = FALSE
  )
  contrasts(data$coded) <- cbind(half = c(-0.5, 0.5))
  data$pair <- cbind(a = rnorm(n), b = rnorm(n))
  for (name in c("x", "flag", "visit", "day", "since", "score", "big")) data[[name]][sample(n, 3)] <- NA
  data$y <- rnorm(15)[as.integer(factor(data$id))] + rnorm(n)
  data
}

centred <- function(values) values - mean(values, na.rm = TRUE)

single_terms <- expression(
  x, count, flag, coded, day, when, since, score, big, `odd name`, log(count), scale(x), I(x^2), I(x > 0), round(`odd name`, 1), count %% 4,
  as.numeric(visit), as.integer(stage), I(stage > "lo"), I(since > 14), as.numeric(since, units = "weeks"), as.numeric(when), log(big),
  is.na(x), ifelse(is.na(x), 0, x), pmax(x, 0), centred(x), I(flag * count), I(day - as.Date("2021-01-01")), I(town == "A"), scale(day),
  I(x - median(x, na.rm = TRUE)), I(count / max(count)), I(visit %in% c(0, 3)), I(score >= 2), as.numeric(day)
)

wide_terms <- expression(
  visit, stage, town, pair, poly(count, 2), splines::ns(`odd name`, 2), scale(poly(count, 2)), relevel(visit, ref = 2), addNA(flag),
  cut(count, 3), factor(count > 4), C(stage, contr.sum), haven::as_factor(score), factor(score), months(day), poly(count, 2, raw = TRUE),
  interaction(flag, coded), cut(since |> as.numeric(), c(-1, 10, 20, 30)), factor(visit, c(3, 0, 12))
)

random_terms <- function() {
  parts <- c(sample(single_terms, 2), sample(wide_terms, 1))[sample(3)]
  parts <- lapply(parts, function(part) if (is_call_of(part, "%%")) call("I", part) else part)
  shapes <- expression(a + b + c, a * b + c, a + b:c, a / b + c, 0 + a + b + c, 0 + a:b + c, (a + b + c)^2 - a:b, a + b %in% a + c)
  do.call(substitute, list(sample(shapes, 1)[[1]], stats::setNames(parts, c("a", "b", "c"))))
}

# R's own matrix, without the columns that depend on earlier ones. It cannot read an integer64.
r_matrix <- function(terms, data, rows = row.names(data)) {
  data$big <- as.numeric(data$big)
  formula <- stats::as.formula(call("~", terms))
  suppressWarnings(stats::model.matrix(formula, stats::model.frame(formula, data, subset = rows, drop.unused.levels = TRUE)))
}

for (seed in seq_len(as.integer(Sys.getenv("SPARSELME_FORMULAS", "30")))) {
  test_that(paste("the design is model.matrix()'s, for seed", seed), {
    skip_without_program()
    skip_if_not_installed("bit64")
    skip_if_not_installed("haven")
    set.seed(seed)
    before <- options(contrasts = c(sample(c("contr.treatment", "contr.sum", "contr.helmert"), 1, prob = c(3, 1, 1)), "contr.poly"))
    on.exit(options(before))
    data <- mixed_rows()
    terms <- random_terms()
    slope <- sample(c(single_terms[c(1, 3:4, 8, 11:14, 17:20)], wide_terms[c(1:2, 4:5, 8, 10)]), 1)[[1]]
    formula <- stats::as.formula(bquote(y ~ .(terms) + (.(slope) | id)))
    label <- deparse1(formula)
    fit <- suppressWarnings(sparselme(formula, data, iterations = 8, seed = 1, quiet = TRUE))
    rows <- names(stats::na.omit(fitted(fit)))
    complete <- intersect(rownames(r_matrix(terms, data)), rownames(r_matrix(slope, data)))
    expect_identical(rows, complete, label = label)

    theirs <- r_matrix(terms, data, rows)
    ours <- model.matrix(fit)
    expect_equal(ours[, ], theirs[, colnames(ours)], tolerance = 1e-9, label = label)
    expect_identical(attr(ours, "assign"), attr(theirs, "assign")[match(colnames(ours), colnames(theirs))], label = label)
    expect_lt(max(abs(qr.resid(qr(ours, tol = 1e-13), theirs)) / rep(apply(abs(theirs), 2, max) + 1, each = nrow(ours))), 1e-5)

    # The individuals' columns are R's too, since their effects add up to the fitted values. Seconds since 1970 cost some digits.
    own <- r_matrix(slope, data, rows)
    effects <- as.matrix(ranef(fit, condVar = FALSE)$id)[data[rows, "id"], colnames(own)]
    expect_equal(drop(ours %*% fixef(fit)) + rowSums(own * effects), fitted(fit)[rows], tolerance = 1e-4, label = label)

    # New rows come as text and in other units, and under other options.
    options(before)
    new <- data[rows[c(9, 2)], ]
    new[c("visit", "stage", "coded")] <- lapply(new[c("visit", "stage", "coded")], as.character)
    units(new$since) <- "hours"
    attr(new$when, "tzone") <- "Asia/Tokyo"
    expect_equal(predict(unserialize(serialize(fit, NULL)), new), fitted(fit)[rows[c(9, 2)]], tolerance = 1e-6, label = label)
    new$y <- 0
    more <- suppressWarnings(update(fit, newdata = new, individuals_only = TRUE, quiet = TRUE))
    expect_equal(utils::tail(model.matrix(more), 2), ours[c(9, 2), ], ignore_attr = TRUE, tolerance = 1e-9, label = label)
  })
}

test_that("a basis is learnt from all the rows, before the subset", {
  skip_without_program()
  data <- results()
  formula <- time ~ poly(x, 2) + cut(x, 2) + scale(day)
  fit <- sparselme(update(formula, ~ . + (1 | id)), data, subset = indoor, quiet = TRUE)
  theirs <- model.matrix(lm(formula, data, subset = indoor))
  expect_equal(model.matrix(fit)[, ], theirs[, ])
  expect_equal(model.matrix(update(fit, seed = 2, quiet = TRUE))[, ], theirs[, ])
})

test_that("the formula may use a dot, other objects and the user's own functions", {
  skip_without_program()
  data <- results()[c("id", "time", "x", "venue", "day")]
  columns <- function(formula) model.matrix(quick(formula, data))[, -1, drop = FALSE]
  expect_identical(colnames(columns(time ~ . - id - day + (1 | id))), c("x", "venueNA", "venue10"))
  start <- as.Date("2020-06-01")
  worth <- c(`2` = 5, `NA` = 1, `10` = 2)
  log <- function(x) x^3
  expected <- cbind(as.numeric(data$day - start), worth[as.character(data$venue)], data$x^3, data$x)
  expect_equal(columns(time ~ I(day - start) + worth[as.character(venue)] + log(x) + data$x + (1 | id)), expected, ignore_attr = TRUE)
  month <- function(date) as.POSIXlt(date)$mon + 1
  expect_message(numbers <- columns(time ~ month(day) + (1 | id)), "as lm\\(\\) would")
  expect_equal(numbers[, 1], month(data$day), ignore_attr = TRUE)
})

test_that("every part of the model may be R's to compute", {
  skip_without_program()
  data <- transform(results(), y = as.numeric(time), tag = paste0("t", venue))
  twice <- function(x) 2 * x
  data <- transform(data, y2 = twice(y), x2 = twice(x), w = twice(abs(x)) + 1, key = toupper(tag), late = x > 0)
  computed <- quick(twice(y) | precision(twice(abs(x)) + 1) ~ offset(twice(x)) + (spline(twice(x), 3) | id) + (1 | toupper(tag)),
    data,
    sigma = ~ I(x > 0), seed = 1
  )
  plain <- quick(y2 | precision(w) ~ offset(x2) + (spline(x2, 3) | id) + (1 | key), data, sigma = ~late, seed = 1)
  expect_equal(predict(computed, data[1:3, ], "prediction"), predict(plain, data[1:3, ], "prediction"))
  expect_equal(predict(computed, re.form = ~ (1 | toupper(tag))), predict(plain, re.form = ~ (1 | key)))
  expect_error(predict(computed, data["id"]), "no column \"x\", which twice\\(x\\) needs")
})

test_that("what cannot mean the same is refused", {
  skip_without_program()
  data <- results()
  expect_error(quick(venue ~ x + (1 | id), data), "venue is a factor")
  expect_error(quick(time ~ te(x) + (1 | id), data), "ns\\(x, 4\\)")
  expect_error(quick(time ~ log(xx) + (1 | id), data), "no column \"xx\"")
  expect_error(quick(time ~ absent(x) + (1 | id), data), "could not find function")
  fit <- quick(time ~ as.numeric(venue) + day + (1 | id), data)
  expect_error(predict(fit, transform(data[1, ], venue = "5")), "depends on its place")
  expect_error(predict(fit, transform(data[1, ], day = 2021)), "cannot stand for the fit's Date")
})

test_that("a value that was declared missing is so in R's terms too", {
  skip_without_program()
  data <- results()
  data$x[1:2] <- -99
  expect_identical(nobs(quick(time ~ I(x > 0) + (1 | id), data, na = -99)), 58L)
  expect_identical(nobs(quick(time ~ I(x > mean(x)) + (1 | id), data, na = -99)), 58L)
})
