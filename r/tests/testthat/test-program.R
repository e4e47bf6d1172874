# On the command line there is no R to fall back on, so what the manual says is "as in R" must be so.
test_that("the program's own terms are R's", {
  skip_without_program()
  set.seed(1)
  data <- data.frame(
    x = c(0.15, 0.25, 2.5, -0.5, -1, 1, round(rnorm(54, 0, 3), 2)), z = sample(1:12, 60, TRUE),
    day = as.Date("2020-01-01") + sample(900, 60),
    g = sample(c("a", "b", "c"), 60, TRUE), h = sample(c("u", "v"), 60, TRUE)
  )
  terms <- expression(
    round(x), round(x, 1), round(10 * z, -1), I(x %% 2), I(x %/% 0.1), I(x %% -3), I(-x^2), I(2^-z), I(x / z * 2), I(!x > 0),
    I(x > 0 & z < 5 | x < -2),
    ifelse(x > 0, sqrt(abs(x)), z), ifelse(x > 0, log(x), 0), pmin(x, z), pmax(x, 0), floor(x), ceiling(x), as.integer(x),
    log(z, 3), log1p(z),
    log2(z), log10(z), exp(sin(x) + cos(pi * x)), scale(x), scale(x, scale = FALSE), scale(x, center = FALSE), scale(x, 1, 2),
    I((x - mean(x)) / sd(x)), I(x - median(x) + min(z) * max(z)), I(z %in% c(1, 2)), I(g == "a"), I(g %in% c("a", "c")), as.numeric(day),
    poly(x, 3), poly(z, 2, raw = TRUE), splines::ns(x, 3), splines::ns(z, knots = c(4, 8), Boundary.knots = c(0, 13)), splines::bs(x, 5),
    splines::bs(x, df = 4, degree = 2), factor(z), factor(g, c("c", "a", "b")), relevel(factor(z), ref = 2), relevel(factor(z), ref = "10"),
    g * h, g / x, g:h + x, (x + g + h)^2 - x:h, x:g + h:z
  )
  for (term in terms) {
    theirs <- suppressWarnings(model.matrix(stats::as.formula(call("~", term)), data))[, -1, drop = FALSE]
    ours <- ask("variable", variable = deparse1(term), data = sent_table(as.list(data), nrow(data)))$tables$columns
    expect_equal(as.matrix(ours), `rownames<-`(theirs, NULL), tolerance = 1e-9, label = deparse1(term))
  }
})
