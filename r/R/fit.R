#' Fit a linear mixed model
#'
#' A formula that lme4 can read gets lme4's model, with its full posterior. The fit is an ordinary R object that holds
#' all it needs, so `saveRDS()` keeps it.
#'
#' @section Formulas:
#' They are lme4's, with these further terms for an individual. Any of them makes a career formula, which has skew-t
#' errors and an error scale for each individual.
#' * `spline(x)`: lasting changes of level, of which each individual selects its own.
#' * `fading(x)`: form, which comes and goes.
#' * `smooth(x)`: a smooth departure, as for growth curves.
#' * `season(date)`: a curve over the year. Among the fixed terms it is the population's.
#' * `sparse(x + z)`: slopes that each individual selects or leaves out. A bare `x` is lme4's slope, which everyone has.
#'
#' Among the fixed terms, `s(x)`, `s(x, k = 20)` and `s(x, by = f)` are penalised smooths, as in mgcv. Other grouping
#' factors are added as `(1 | meet)` or `(x | item)`. For a list that is cut off at a mark, write `y | trunc(lb = 18)`
#' or `y | trunc(ub = 10.3)`, as in brms. For limits of detection, write `y | cens(code)`, with `"left"`, `"none"` or
#' `"right"` for each row. With `cens(code, upper)`, the code `"interval"` puts a row between its response and `upper`.
#'
#' A term may call any function, and has the columns that [stats::model.matrix()] gives it. The functions are saved with
#' the fit. `predict()` gives new rows the breaks, centres and scales of the fit's own, and refuses a function that depends
#' on the other rows in any other way.
#'
#' `years(from, to)`, `year(date)` and `month(date)` take dates and times, and `month()` is a factor. If R sees another
#' `month()` or `year()`, such as lubridate's, a term calls that one.
#'
#' @section Data:
#' Columns mean what they mean in `lm()`. Factors keep their order and their contrasts, which slopes share with the fixed
#' terms. A Date is in days, a time in seconds and a difftime in its own units. Inside `spline()` and `fading()`, a time
#' is in days. A row is left out, with a warning, if one of its terms has no value.
#'
#' New rows take the classes of the fit's own. So a difftime is converted to the fit's units, and plain numbers are taken
#' to be in them.
#'
#' @section Warnings and errors:
#' They have the classes `sparselme_warning` and `sparselme_error`. Those from the program also have a `code`, such as
#' `"rows_dropped"`, its `fields`, and a class such as `sparselme_rows_dropped`.
#'
#' @param formula As in `total ~ poly(age, 4) + (spline(age) | athlete) + (1 | meet)`.
#' @param data A data frame, with one row for each result.
#' @param errors The law of the errors: `"normal"`, `"t"`, `"skew-normal"` or `"skew-t"`. By default the formula chooses.
#' @param family `binomial` for a response of 0 and 1, a logical, a factor of two levels or `cbind(yes, no)`, and
#'   `"cumulative"` for an ordered factor. It may be a name, a function or a family such as `binomial("probit")`. The
#'   link is `"logit"` or `"probit"`, and can be given as `link` too.
#' @param sigma A one-sided formula for the log of a row's error scale, as in `~ visit`. A dot stands for the fixed terms,
#'   which are the default if the errors are skewed. Otherwise the default is `~ 1`.
#' @param repeats What becomes of a result that is listed twice: `"keep"` or `"drop"`. The default, `"auto"`, counts it
#'   once under a career formula, if such repeats are far beyond chance. A row that is left out has `NA` in `fitted()`.
#' @param subset Which rows to fit, as in [stats::lm()].
#' @param weights Known precisions, as in lme4: each row's error variance is divided by its own. This is
#'   `y | precision(w)` in the formula. Name a column, so that new rows can bring theirs.
#' @param na.action As in [stats::lm()]. By default incomplete rows are left out with a warning, and have `NA` in
#'   `fitted()`.
#' @param contrasts As in [stats::lm()]. They hold for slopes too.
#' @param like `"lme4"` for its errors under any formula: normal, with one scale. `"paper"` for the paper's uncentred
#'   errors, its priors and its reading of a bare `x` as selectable. Other arguments override either.
#' @param centre What of the errors is zero: their `"mean"`, or their `"location"` as in the paper.
#' @param scale Whether the error scale is `"individual"` or `"common"`. By default the formula chooses.
#' @param sampler How the population is sampled: by its `"score"`, which is quick and a close approximation, or
#'   `"exact"`. The default, `"auto"`, takes the score on large data, and gives it up if its own check fails.
#' @param ... Other flags of `sparselme fit`, with underscores for dashes: `chains = 4`, `ess = 400`, `threads = 2`,
#'   `better = "higher"`, `method = "vb"`, `wait_for = "all"`, `prior = c(skewness = 10)`. A fixed effect's prior is
#'   `prior = c("b[Days]" = "normal(10, 2)")`, and `b` sets all but the intercept's. Any other argument is refused.
#' @param cluster A cluster's PostgreSQL connection string, to run the fit there. The finished fit is brought back, and
#'   deleted from the cluster, so all later calls are local. The string is not saved. `tls` may go with it.
#' @param seed Fixes the result. By default it comes from R's generator, so `set.seed()` does too.
#' @param quiet Whether to hide the progress.
#' @return An object of class `sparselme`. See [estimates], [predict.sparselme()], [update.sparselme()] and
#'   [trajectories()].
#' @examplesIf !is.null(sparselme_path(must_exist = FALSE))
#' fit <- sparselme(weight ~ Time + (Time | Chick), ChickWeight)
#' summary(fit)
#' @export
sparselme <- function(formula, data, errors = NULL, ..., family = NULL, sigma = NULL, repeats = NULL,
                      subset = NULL, weights = NULL, na.action = NULL, contrasts = NULL, # nolint: object_name_linter. It is lm()'s.
                      like = NULL, centre = NULL, scale = NULL, sampler = NULL, cluster = NULL,
                      seed = sample.int(.Machine$integer.max, 1), quiet = FALSE) {
  formula <- stats::as.formula(formula, env = parent.frame())
  options <- c(
    list(errors = errors, seed = seed, repeats = repeats, like = like, centre = centre, scale = scale, sampler = sampler, sigma = sigma),
    list(family = family),
    request_options("sparselme()", "fit", ..., .also = "tls")
  )
  arguments <- list(
    data = substitute(data), subsets = c(substitute(subset)), weights = substitute(weights), na_action = na.action, contrasts = contrasts
  )
  new_fit(formula, data, arguments, options, parent.frame(), cluster, quiet)
}

# `arguments` are those that R acts on, of which data, subsets and weights are unevaluated. `options` are the program's.
# It gives a variant of an `original` the defaults under which that fit began.
new_fit <- function(formula, data, arguments, options, caller, cluster, quiet, original = NULL) {
  if (length(formula) != 3 || !is.data.frame(data)) {
    fail("sparselme() needs a formula with a response, and then a data frame.")
  }
  options <- family_options(options)
  tls <- if (!is.null(options[["tls"]])) absolute_path(options[["tls"]])
  if (if (is.null(cluster)) !is.null(tls) else !(is.character(cluster) && length(cluster) == 1)) {
    fail("cluster must be a PostgreSQL connection string.")
  }
  model <- read_model(formula, data, arguments, options[names(options) != "tls"], caller)
  design <- model$design
  columns <- sent_columns(design, model$data, model$computed)
  complete <- is_complete(design, columns)
  coded <- with_contrasts(columns, design, arguments$contrasts, complete)
  model$design$contrasts <- coded$contrasts
  reply_to <- function(folder) {
    ask("fit",
      fit = folder, formula = deparse1(design$formula), data = sent_table(coded$columns, nrow(model$data), "data", first_key = 1),
      options = replace(model$options, "sigma", list(if (!is.null(design$sigma)) deparse1(design$sigma))),
      constants = if (sum(complete) < nrow(data) && length(model$constants) > 0) model$constants,
      original = if (!is.null(original)) copy_of(original, file.path(dirname(folder), "original")),
      cluster = cluster, tls = tls, quiet = quiet
    )
  }
  model$keys <- seq_len(nrow(model$data))
  in_folder(NULL, function(folder) with_results(model[names(model) != "constants"], reply_to(folder), folder))
}

# The formula with its names resolved, its design, and the rows to fit.
read_model <- function(formula, data, arguments, options, caller) {
  scope <- list2env(list(data = plain_frame(data), home = environment(formula)))
  formula <- resolved(with_weights(without_dot(formula, scope$data), scope, arguments$weights, caller), scope)
  sigma <- NULL
  if (!is.null(options[["sigma"]])) {
    sigma <- resolved(sigma_terms(options[["sigma"]]), scope)
    options$sigma <- deparse1(call("~", sigma))
  }
  objects <- objects_of(sum_of(c(formula[[2]], formula[[3]], sigma)), scope$data, scope$home)
  reading <- options[intersect(names(options), option_names("variable"))]
  model <- plan_design(formula, sigma, scope$data, objects, reading, has_outcomes(options[["family"]]))

  # A formula's environment would be saved with the fit.
  model$formula <- stats::as.formula(call("~", formula[[2]], formula[[3]]), env = globalenv())
  model <- c(model, list(data = scope$data, places = seq_len(nrow(data)), options = options))
  for (subset in arguments$subsets) {
    picked <- eval(subset, model$data, caller)
    if (!is.null(picked)) model <- with_rows(model, subset_rows(model$data, picked))
  }
  model <- after_na_action(model, arguments$na_action)
  model$arguments <- lasting_arguments(arguments, data, caller)
  model$origin <- if (nrow(model$data) < nrow(data)) list(rows = nrow(data), places = model$places)
  model[names(model) != "places"]
}

# `weights` becomes precision(), so that updates and predictions find it in their rows.
with_weights <- function(formula, scope, weights, caller) {
  if (is.null(weights)) {
    return(formula)
  }
  names <- names_in(weights)
  if (length(names) == 0 || !all(names %in% names(scope$data))) {
    values <- tryCatch(eval(weights, scope$data, caller), error = function(error) fail("weights: ", conditionMessage(error)))
    if (is.null(values)) {
      return(formula)
    }
    if (!is.numeric(values) || length(values) != nrow(scope$data)) {
      fail("weights must have a number for each of the ", nrow(scope$data), " rows.")
    }
    weights <- if (is.name(weights)) weights else quote(.weights)
    scope$data[[as.character(weights)]] <- values
  }
  formula <- without_weights(formula)
  left <- split_left(formula)
  formula[[2]] <- join_left(left$response, c(left$additions, call("precision", weights)))
  formula
}

without_weights <- function(formula) {
  left <- split_left(formula)
  formula[[2]] <- join_left(left$response, Filter(function(addition) !is_call_of(addition, "precision"), left$additions))
  formula
}

# A fit keeps `sigma` as text, since a formula would bring its environment.
sigma_terms <- function(sigma) {
  if (is.character(sigma) && length(sigma) == 1) {
    sigma <- tryCatch(call("~", str2lang(sub(".*~", "", sigma))), error = function(error) NULL)
  }
  if (!is_call_of(sigma, "~")) {
    fail("sigma must be a formula, as in ~ x.")
  }
  if (length(sigma) != 2) {
    fail("sigma must be a formula without a response, as in ~ x.")
  }
  sigma[[2]]
}

# What update() needs of the call. Values that were passed for one data frame say nothing of another, so NA stands for them.
lasting_arguments <- function(arguments, data, caller) {
  lasting <- function(part) {
    if (!is.language(part)) {
      return(NA)
    }
    for (name in setdiff(names_in(part), names(data))) {
      value <- get0(name, caller)
      if (is_plain_constant(value) && length(value) != nrow(data)) part <- replace_part(part, as.name(name), written_out(value))
    }
    part
  }
  arguments["data"] <- list(if (is.name(arguments$data)) arguments$data)
  arguments["subsets"] <- list(lapply(arguments$subsets, lasting))
  arguments["weights"] <- list(if (!is.null(arguments$weights)) lasting(arguments$weights))
  arguments
}

fitted_columns <- c(".fitted", ".se.fit", ".resid")

# The fit with what a job has found, and with the database that the job has left in its folder.
with_results <- function(fit, reply, folder) {
  database <- file.path(folder, "fit.db")
  if (isTRUE(file.size(paste0(database, "-wal")) > 0)) {
    fail("The fit could not be stored whole. Is the disk of tempdir() full?")
  }
  tables <- reply$tables
  for (name in c("parameters", "spreads", "individuals", "effects", "groups", "draws", "changes")) fit[name] <- list(tables[[name]])
  fit$rows <- rows_at(tables$rows[fitted_columns], match(fit$keys, tables$rows$key))
  fit$text <- reply$text
  fit$summary <- reply$summary
  fit$database <- readBin(database, "raw", file.size(database))
  structure(fit, class = "sparselme")
}

rows_at <- function(table, at) list2DF(lapply(table, `[`, at), length(at))
