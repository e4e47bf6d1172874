like_lme4 <- function(...) suppressMessages(sparselme(..., like = "lme4", seed = 1, quiet = TRUE))

expect_like <- function(ours, theirs) {
  testthat::expect_identical(names(fixef(ours)), names(fixef(theirs)))
  testthat::expect_lt(max(abs(fixef(ours) - fixef(theirs)) / sqrt(diag(as.matrix(vcov(theirs))))), 0.25)
}

test_that("weights are lme4's, in a column or beside the data", {
  skip_without_program()
  skip_if_not_installed("lme4")
  data <- transform(lme4::sleepstudy, w = 100 / (1 + Days))
  theirs <- lme4::lmer(Reaction ~ Days + (1 | Subject), data, weights = w)
  fit <- sparselme(Reaction ~ Days + (1 | Subject), data, weights = w, like = "lme4", seed = 1, quiet = TRUE)
  expect_like(fit, theirs)
  expect_equal(sigma(fit), sigma(theirs), tolerance = 0.03)
  expect_equal(fixef(update(fit, weights = data$w / 7, quiet = TRUE)), fixef(fit), tolerance = 1e-3)
  expect_named(fixef(update(fit, . ~ . + I(Days^2), quiet = TRUE)), c("(Intercept)", "Days", "I(Days^2)"))
  expect_silent(predict(fit, data.frame(Days = 1, Subject = "308")))
  expect_warning(predict(fit, data.frame(Days = 1, Subject = "308"), "prediction"), "typical precision")
  expect_error(like_lme4(Reaction | weights(w) ~ Days + (1 | Subject), data), "brms.*precision\\(w\\)")
})

test_that("any function and any contrasts give lme4's columns, and predict new rows as the fit's own", {
  skip_without_program()
  skip_if_not_installed("lme4")
  data <- transform(lme4::sleepstudy, kind = factor(c("a", "b", "c")), stage = ordered(Days %/% 4))
  centred <- function(x) (x - mean(x)) / stats::sd(x)
  formulas <- c(
    Reaction ~ cut(Days, 3) * kind + (1 | Subject),
    Reaction ~ centred(Days) + kind + centred(Days):kind + (1 | Subject),
    Reaction ~ 0 + stage + kind + (1 | Subject),
    Reaction ~ cut(Days, quantile(Days), include.lowest = TRUE) + poly(Days, 2) + (1 | Subject),
    Reaction ~ C(kind, contr.helmert) + stage / Days + offset(2 * Days) + (1 | Subject)
  )
  for (formula in formulas) {
    fit <- like_lme4(formula, data)
    theirs <- lme4::lmer(formula, data)
    expect_like(fit, theirs)
    expect_equal(model.matrix(fit), model.matrix(theirs), ignore_attr = TRUE)
    expect_identical(attr(model.matrix(fit), "assign"), attr(model.matrix(theirs), "assign"))
    new <- transform(data[c(9, 10), ], kind = as.character(kind))
    expect_equal(predict(unserialize(serialize(fit, NULL)), new), fitted(fit)[c(9, 10)])
  }
  expect_output(print(summary(fit)), "C(kind, contr.helmert) + stage", fixed = TRUE)

  formula <- Reaction ~ Days + kind + (1 | Subject)
  fit <- like_lme4(formula, data[-1, ], contrasts = list(kind = "contr.sum"))
  expect_like(fit, lme4::lmer(formula, data[-1, ], contrasts = list(kind = "contr.sum")))
  expect_named(fixef(update(fit, . ~ . - Days, quiet = TRUE)), c("(Intercept)", "kind1", "kind2"))
  more <- update(fit, newdata = data[1, ], quiet = TRUE)
  expect_equal(predict(more), fitted(more))
  expect_false(anyNA(fitted(update(more, newdata = data[-2, ], sync = TRUE, quiet = TRUE))))
  expect_error(update(fit, newdata = transform(data[1, ], kind = "d")), "level \"d\"")
  expect_error(predict(like_lme4(Reaction ~ rank(Days^2) + (1 | Subject), data), data[4, ]), "depends on the other rows")
})

test_that("na.action is lm's", {
  skip_without_program()
  data <- results()
  data$x[2] <- NA
  expect_length(fitted(quick(time ~ x + (1 | id), data, na.action = na.omit)), 59)
  expect_identical(which(is.na(fitted(quick(time ~ x + (1 | id), data, na.action = "na.exclude")))), c(`2` = 2L))
  expect_error(quick(time ~ x + (1 | id), data, na.action = na.fail), "missing values")
})

test_that("messages name arguments, and leave the user's text alone", {
  skip_without_program()
  expect_error(quick(time ~ `a --sync` + (1 | id), results()), "no column \"a --sync\"")
  expect_error(quick(time ~ x + (1 | id), results(), method = "vb", chains = 2), "^chains must be 1 under method = \"vb\"")
  expect_false(any(grepl("--[a-z]", capture.output(summary(quick(time ~ x + (x | id), results()))))))
})
