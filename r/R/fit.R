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
#' Other grouping factors are added as `(1 | meet)`. For a list that is cut off at a mark, write `y | trunc(lb = 18)`
#' or `y | trunc(ub = 10.3)`, as in brms. For limits of detection, write `y | cens(code)`, with `"left"`, `"none"` or
#' `"right"` for each row. With `cens(code, upper)`, the code `"interval"` puts a row between its response and `upper`.
#'
#' A fixed term may call any function, which is saved with the fit. `predict()` gives new rows the breaks, centres and
#' scales of the fit's own, and refuses a function that depends on the other rows in any other way.
#'
#' @section Data:
#' Factors keep their order, and among the fixed terms have the contrasts that `lm()` would give them. Dates are days,
#' as in `lm()`; `years(from, to)` and `month(date)` take them too. Durations are seconds.
#' Rows with a missing value are left out, with a warning.
#'
#' @param formula As in `total ~ poly(age, 4) + (spline(age) | athlete) + (1 | meet)`.
#' @param data A data frame, with one row for each result.
#' @param errors The law of the errors: `"normal"`, `"t"`, `"skew-normal"` or `"skew-t"`. By default the formula chooses.
#' @param sigma A one-sided formula for the log of a row's error scale, as in `~ visit`. A dot stands for the fixed terms,
#'   which are the default if the errors are skewed. Otherwise the default is `~ 1`.
#' @param repeats What becomes of a result that is listed twice: `"keep"` or `"drop"`. The default, `"auto"`, counts it
#'   once under a career formula, if such repeats are far beyond chance. A row that is left out has `NA` in `fitted()`.
#' @param subset Which rows to fit, as in [stats::lm()].
#' @param weights Known precisions, as in lme4: each row's error variance is divided by its own. This is
#'   `y | precision(w)` in the formula. Name a column, so that new rows can bring theirs.
#' @param na.action As in [stats::lm()]. By default incomplete rows are left out with a warning, and have `NA` in
#'   `fitted()`.
#' @param contrasts As in [stats::lm()].
#' @param like `"lme4"` for its errors under any formula: normal, with one scale. `"paper"` for the paper's uncentred
#'   errors, its priors and its reading of a bare `x` as selectable. Other arguments override either.
#' @param centre What of the errors is zero: their `"mean"`, or their `"location"` as in the paper.
#' @param scale Whether the error scale is `"individual"` or `"common"`. By default the formula chooses.
#' @param sampler How the population is sampled: by its `"score"`, which is quick and a close approximation, or
#'   `"exact"`. The default, `"auto"`, takes the score on large data, and gives it up if its own check fails.
#' @param ... Other flags of `sparselme fit`, with underscores for dashes: `chains = 4`, `ess = 400`, `threads = 2`,
#'   `method = "vb"`, `wait_for = "all"`, `prior = c(skewness = 10)`. A fixed effect's prior is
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
sparselme <- function(formula, data, errors = NULL, ..., sigma = NULL, repeats = NULL,
                      subset = NULL, weights = NULL, na.action = NULL, contrasts = NULL, # nolint: object_name_linter. It is lm()'s.
                      like = NULL, centre = NULL, scale = NULL, sampler = NULL, cluster = NULL,
                      seed = sample.int(.Machine$integer.max, 1), quiet = FALSE) {
  original <- attr(formula, "refit_of")
  formula <- stats::as.formula(formula, env = parent.frame())
  if (length(formula) != 3 || !is.data.frame(data)) {
    fail("sparselme() needs a formula with a response, and then a data frame.")
  }
  model <- if (missing(weights)) list(formula = formula, data = data) else with_weights(formula, data, substitute(weights), parent.frame())
  model <- with_sigma(resolve_names(model$formula, model$data), sigma)
  model$options <- c(
    model$options,
    list(errors = if (!is.null(errors)) match.arg(errors, choices$errors), seed = seed, repeats = repeats),
    list(like = like, centre = centre, scale = scale, sampler = sampler),
    command_options("sparselme()", "fit", ...)
  )
  model$data <- subset_rows(model$data, eval(substitute(subset), data, parent.frame()))
  model$data <- after_na_action(model$data, formula_read(model), na.action)
  model$coding <- learn_coding(model$formula, model$data, contrasts, environment(formula))
  reach <- list(cluster = cluster, tls = model$options[["tls"]])
  model$options$tls <- NULL
  in_folder(NULL, function(folder, file) {
    computed <- if (!is.null(model$coding)) as.data.frame(coded_matrix(model$coding, model$data)[, model$coding$columns, drop = FALSE])
    rows <- write_frame(model$data, formula_read(model), file, computed = computed)
    arguments <- c("fit", rows, paste0("--formula=", deparse1(formula_sent(model))), "--out", folder, "--no-report")
    arguments <- c(arguments, refit_flag(original, dirname(folder)))
    run <- function(...) run_program(c(arguments, as_flags(model$options), ...), labels_of(folder, file, "data"), quiet)
    text <- if (is.null(cluster) && is.null(reach$tls)) run() else on_cluster(run, folder, reach)
    read_fit(folder, text, model)
  })
}

# The program gives a variant of a fit the defaults under which that fit began.
refit_flag <- function(original, root) {
  if (!is.null(original)) {
    dir.create(folder <- file.path(root, "original"))
    writeBin(original$database, file.path(folder, "fit.db"))
    c("--refit-of", folder)
  }
}

on_cluster <- function(run, folder, reach) {
  if (!is.character(reach$cluster) || length(reach$cluster) != 1) {
    fail("cluster must be a PostgreSQL connection string.")
  }
  name <- paste0("r-", Sys.getpid(), "-", basename(tempfile("")))
  flags <- as_flags(list(cluster = reach$cluster, tls = if (!is.null(reach$tls)) absolute_path(reach$tls)))

  # After an error or an interrupt too, so that no rows stay behind.
  on.exit(tryCatch(run_program(c("fits", "delete", name, flags)), error = function(error) {
    if (!startsWith(conditionMessage(error), "There is no fit")) {
      warn("The cluster may still hold the rows, as the fit ", name, ". ", conditionMessage(error))
    }
  }))
  text <- run(flags, "--name", name)
  run_program(c("fits", "pull", name, folder, flags))
  text
}

#' Add results to a fit, or change its model
#'
#' A small update refits only the individuals concerned. `summary()` then says what changed. The old fit stays valid.
#'
#' @param object A fit.
#' @param formula. Changes to the formula, as in `. ~ . + wind`. The model is then fitted afresh. A fit from an
#'   earlier release keeps that release's defaults.
#' @param newdata New rows. The fit's data are afterwards the old rows followed by these.
#' @param sync Whether `newdata` is the whole truth, so that rows are added, corrected and dropped to match it.
#' @param subset Which of the fit's rows to fit afresh.
#' @param remove Ids to erase from the fit, with their rows of its data. Where others' rows name them, as an opponent,
#'   they get a pseudonym.
#' @param ... With `newdata` or `remove`, flags of `sparselme update`: `replace`, `full`, `force` or `dry_run = TRUE`.
#'   Otherwise arguments of [sparselme()], for a new fit.
#' @param quiet Whether to hide the progress.
#' @return The new fit. A dry run prints what it would do, and returns the old one.
#' @examplesIf !is.null(sparselme_path(must_exist = FALSE))
#' fit <- sparselme(weight ~ Time + (1 | Chick), subset(ChickWeight, Time < 21))
#' nobs(update(fit, newdata = subset(ChickWeight, Time == 21)))
#' @export
update.sparselme <- function(object, formula. = NULL, newdata = NULL, ..., # nolint: object_name_linter. The name is update()'s own.
                             sync = FALSE, remove = NULL, subset = NULL, quiet = FALSE) {
  if (sum(!is.null(formula.), !is.null(newdata), !is.null(remove)) > 1) {
    fail("Give one of a formula, newdata and remove at a time.")
  }
  newdata <- if (is.data.frame(formula.)) formula. else newdata
  check_update(is.null(newdata), is.null(remove), sync, !missing(subset))
  if (!is.null(newdata)) {
    options <- c(command_options("update() with newdata", "update", ...), list(sync = sync))
    fit <- add_rows(object, newdata, options, quiet)
    if (isTRUE(options$dry_run)) invisible(fit) else fit
  } else if (!is.null(remove)) {
    remove_ids(object, as_cells(remove), command_options("update() with remove", "remove", ...), quiet)
  } else {
    refit(object, formula., substitute(subset), parent.frame(), ..., quiet = quiet)
  }
}

check_update <- function(lacks_newdata, lacks_remove, sync, has_subset) {
  if (lacks_newdata && !isFALSE(sync)) {
    fail("sync needs newdata.")
  }
  if (has_subset && !(lacks_newdata && lacks_remove)) {
    fail("subset fits afresh, so it cannot go with newdata or remove.")
  }
}

add_rows <- function(object, newdata, options, quiet) {
  in_folder(object, function(folder, file) {
    first <- max(0, object$keys) + 1
    labels <- labels_of(folder, file, "newdata")
    computed <- computed_columns(object, newdata)
    rows <- write_frame(newdata, formula_read(object), file, first, computed)
    text <- run_program(c("update", folder, rows, as_flags(options)), labels, quiet)
    if (isTRUE(options$dry_run)) {
      cat(with_arguments(text))
      return(object)
    }
    keys <- first - 1 + seq_len(nrow(newdata))
    has_changed <- file.exists(file.path(folder, "summary.json"))
    fit <- object
    if (has_changed) {
      fit <- read_fit(folder, text, object, bind_frames(object$data, newdata), c(object$keys, keys))
    }
    if (options$sync) synced(fit, newdata, computed, keys) else without_superseded(fit, object)
  })
}

# Rows that a sync keeps have their old numbers, so they are matched to the caller's by their values.
synced <- function(fit, data, computed, keys) {
  used <- c(intersect(all.vars(formula_read(fit, formula_sent(fit))), names(data)), names(computed))
  identity_of <- function(frame, cells) make.unique(do.call(paste, c(unname(lapply(frame[used], cells)), sep = "\r")), sep = "\n")
  stored <- used_rows(fit)
  sent <- list2DF(c(data[setdiff(used, names(computed))], computed))
  stored$data <- list2DF(c(stored$data[setdiff(used, names(computed))], stored$rows[names(computed)]))
  at <- match(identity_of(sent, as_cells), identity_of(stored$data, as_cells))

  # The program also keeps a row that differs only in its last digits, or in stray spaces.
  roughly <- function(values) if (is.numeric(values)) sprintf("%.5e", values * pi) else bare_text(as_cells(values))
  left <- setdiff(seq_along(stored$keys), at)
  wanted <- identity_of(sent[is.na(at), , drop = FALSE], roughly)
  at[is.na(at)] <- left[match(wanted, identity_of(stored$data[left, , drop = FALSE], roughly))]
  fit$data <- data
  fit$keys <- ifelse(is.na(at), keys, stored$keys[at])
  fit$rows <- stored$rows[at, ]
  fit
}

# Without old rows that were replaced, and new ones that the fit had already.
without_superseded <- function(fit, before) {
  was_used <- fit$keys %in% before$keys[!is.na(before$rows$.fitted)]
  required <- intersect(required_names(formula_read(fit)), names(fit$data))
  is_whole <- !(fit$keys %in% before$keys) & stats::complete.cases(fit$data[required])
  keep_rows(fit, !((was_used | is_whole) & is.na(fit$rows$.fitted)))
}

keep_rows <- function(fit, kept) {
  fit$data <- fit$data[kept, , drop = FALSE]
  fit$rows <- fit$rows[kept, , drop = FALSE]
  fit$keys <- fit$keys[kept]
  fit
}

refit <- function(object, changes, subset, caller, ...) {
  names <- dot_names(...)
  is_unknown <- !(names %in% names(formals(sparselme)) | flag_name(names) %in% names(flags_of("fit")))
  if (any(is_unknown)) {
    refuse_arguments("update()", names[is_unknown])
  }
  formula <- if (is.null(changes)) object$formula else stats::update.formula(object$formula, changes)
  environment(formula) <- environment(if (is.null(changes)) object$formula else stats::as.formula(changes))
  saved <- object$coding$objects
  environment(formula) <- list2env(as.list(saved[!vapply(names(saved), exists, TRUE, environment(formula))]), parent = environment(formula))
  attr(formula, "refit_of") <- object
  arguments <- c(list(formula = formula, data = object$data), object$options)
  arguments$contrasts <- object$coding$given[names(object$coding$given) %in% all.vars(formula)]
  expressions <- as.list(substitute(list(...)))[-1]
  for (at in seq_along(names)) arguments[names[at]] <- list(if (names[at] == "weights") expressions[[at]] else ...elt(at))
  arguments$subset <- eval(subset, arguments$data, caller)
  do.call(sparselme, arguments, envir = caller)
}

formula_sent <- function(model) if (is.null(model$coding)) model$formula else model$coding$formula

# The program's words, with the user's formula and R's arguments.
as_written <- function(text, model) with_arguments(sub(deparse1(formula_sent(model)), deparse1(model$formula), text, fixed = TRUE))

read_fit <- function(folder, text, model, data = model$data, keys = seq_len(nrow(data))) {
  table <- function(name, ...) read_table(file.path(folder, paste0(name, ".csv")), c(...))
  database <- file.path(folder, "fit.db")
  if (isTRUE(file.size(paste0(database, "-wal")) > 0)) {
    fail("The fit could not be stored whole. Is the disk of tempdir() full?")
  }
  columns <- c(fitted_columns, model$coding$columns)
  fitted <- read_table(file.path(folder, "fitted.csv"), only = c(row_column, columns))
  summary <- jsonlite::read_json(file.path(folder, "summary.json"))
  summary$formula <- as_written(summary$formula, model)
  structure(class = "sparselme", list(
    formula = model$formula,
    coding = model$coding,
    data = data,
    options = model$options,
    keys = keys,
    text = text,
    summary = summary,
    parameters = table("parameters", "effect", "term"),
    spreads = table("spreads", "term"),
    individuals = table("individuals", "id"),
    effects = table("effects", "id", "term"),
    groups = table("groups", "factor", "level"),
    draws = table("draws"),
    rows = fitted[match(keys, fitted[[row_column]]), columns],
    database = readBin(database, "raw", file.size(database))
  ))
}
