lme4_cases <- function() {
  list(
    list(Reaction ~ Days + (Days | Subject), lme4::sleepstudy),
    list(Reaction ~ Days + (Days || Subject), lme4::sleepstudy),
    list(Yield ~ 1 + (1 | Batch), lme4::Dyestuff),
    list(Yield ~ 1 + (1 | Batch), lme4::Dyestuff2),
    list(strength ~ 1 + (1 | batch / cask), lme4::Pastes),
    list(diameter ~ 1 + (1 | sample) + (1 | plate), lme4::Penicillin),
    list(angle ~ recipe * temperature + (1 | recipe:replicate), lme4::cake),
    list(distance ~ age * Sex + (age | Subject), nlme::Orthodont),
    list(yield ~ nitro + Variety + (1 | Block / Variety), nlme::Oats),
    list(score ~ Machine + (Machine | Worker), nlme::Machines),
    list(Reaction ~ 0 + Days + (1 | Subject), lme4::sleepstudy),
    list(pixel ~ day + I(day^2) + (day | Dog) + (1 | Dog:Side), nlme::Pixel),
    list(normexam ~ standLRT + sex + schgend + (standLRT | school), mlmRev::Exam),
    list(attain ~ verbal * sex + (1 | primary) + (1 | second), mlmRev::ScotsSec)
  )
}

test_that("the default gives lme4's answers on its own examples", {
  skip_without_program()
  skip_if_not_installed("lme4")
  skip_if_not_installed("mlmRev")
  for (case in lme4_cases()) {
    theirs <- suppressMessages(lme4::lmer(case[[1]], case[[2]]))
    ours <- suppressWarnings(sparselme(case[[1]], case[[2]], seed = 1, quiet = TRUE))
    errors <- sqrt(diag(as.matrix(vcov(theirs))))
    label <- deparse1(case[[1]])
    expect_true(glance(ours)$converged, label = label)
    expect_lt(max(abs(fixef(ours) - fixef(theirs)) / errors), 0.25, label = label)

    # With fewer levels, the doubt about a factor's variance widens the posterior, and lme4 leaves that doubt out.
    if (min(lme4::ngrps(theirs)) >= 15) {
      expect_lt(max(abs(sqrt(diag(vcov(ours))) / errors - 1)), 0.2, label = label)
    }
  }
})

test_that("the spreads are lme4's, in tidy and in the draws", {
  skip_without_program()
  skip_if_not_installed("lme4")
  theirs <- as.data.frame(lme4::VarCorr(lme4::lmer(Reaction ~ Days + (Days | Subject), lme4::sleepstudy)))
  fit <- sparselme(Reaction ~ Days + (Days | Subject), lme4::sleepstudy, seed = 1, quiet = TRUE)
  table <- tidy(fit)
  spreads <- table[match(c("sd__(Intercept)", "sd__slope(Days)", "cor__(Intercept).slope(Days)", "sd__residual"), table$term), ]
  expect_lt(max(abs(spreads$estimate - theirs$sdcor) / spreads$std.error), 0.75)
  expect_equal(spreads$estimate, unname(vapply(fit$draws[spreads$term], stats::median, 0)))
  expect_match(table$meaning[table$term == "intercept_variance"], "multiple")
  expect_false(any(grepl("intercept_variance|Priors", capture.output(summary(fit)))))
  expect_output(print(summary(fit, all = TRUE)), "intercept_variance.*multiple.*Priors")
})
