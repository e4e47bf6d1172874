is_call_of <- function(part, names) is.call(part) && is.name(part[[1]]) && as.character(part[[1]]) %in% names

is_bar <- function(part) is_call_of(part, "(") && is_call_of(part[[2]], c("|", "||"))

sum_of <- function(parts) Reduce(function(left, right) call("+", left, right), parts)

summands <- function(part) if (is_call_of(part, "+") && length(part) == 3) c(summands(part[[2]]), summands(part[[3]])) else list(part)

# The right of a formula, as its fixed part, which may be NULL, and its bars.
split_bars <- function(part) {
  if (is_bar(part)) {
    return(list(bars = list(part)))
  }
  if (!is_call_of(part, c("+", "-")) || length(part) != 3) {
    return(list(fixed = part))
  }
  left <- split_bars(part[[2]])
  right <- if (is_call_of(part, "+")) split_bars(part[[3]]) else list(fixed = part[[3]])
  fixed <- if (is.null(right$fixed)) left$fixed else as.call(c(part[[1]], left$fixed, right$fixed))
  list(fixed = if (is_call_of(fixed, "+") && length(fixed) == 2) fixed[[2]] else fixed, bars = c(left$bars, right$bars))
}

# The left of a formula, as its response and the additions after a |.
split_left <- function(formula) {
  left <- if (is_bar(formula[[2]])) formula[[2]][[2]] else formula[[2]]
  if (is_call_of(left, "|")) list(response = left[[2]], additions = summands(left[[3]])) else list(response = left)
}

# `weights` becomes precision(), so that updates and predictions find it in their rows.
with_weights <- function(formula, data, weights, caller) {
  if (!is.null(weights) && !is_of_columns(weights, data)) {
    values <- tryCatch(eval(weights, data, caller), error = function(error) fail("weights: ", conditionMessage(error)))
    if (!is.null(values) && (!is.numeric(values) || length(values) != nrow(data))) {
      fail("weights must have a number for each of the ", nrow(data), " rows.")
    }
    name <- if (is.name(weights)) as.character(weights) else ".weights"
    data[[name]] <- values
    weights <- if (!is.null(values)) as.name(name)
  }
  left <- split_left(formula)
  additions <- Filter(function(one) !is_call_of(one, "precision"), left$additions)
  additions <- c(additions, if (!is.null(weights)) call("precision", weights))
  formula[[2]] <- if (length(additions) > 0) call("|", left$response, sum_of(additions)) else left$response
  list(formula = formula, data = data)
}

# `sigma` is kept as text among the options, since a formula would bring its environment.
with_sigma <- function(model, sigma) {
  if (inherits(sigma, "formula")) {
    if (length(sigma) != 2) {
      fail("sigma must be a formula without a response, as in ~ x.")
    }
    resolved <- resolve_names(sigma, model$data)
    model$data <- resolved$data
    sigma <- deparse1(resolved$formula)
  } else if (!is.null(sigma) && !(is.character(sigma) && length(sigma) == 1)) {
    fail("sigma must be a formula, as in ~ x.")
  }
  c(model, list(options = list(sigma = sigma)))
}

# A formula that names every column which the program reads: the model's own, with the terms of `sigma`.
formula_read <- function(model, formula = model$formula) {
  sigma <- model$options[["sigma"]]
  terms <- if (!is.null(sigma)) tryCatch(str2lang(sub(".*~", "", sigma)), error = function(error) NULL)
  formula[[3]] <- sum_of(c(formula[[3]], terms))
  formula
}

# The names in which a row must have values. Only intervals need the upper end that cens() gives.
required_names <- function(formula) {
  left <- split_left(formula)
  additions <- lapply(left$additions, function(one) if (is_call_of(one, "cens")) one[1:2] else one)
  all.vars(sum_of(c(left$response, additions, formula[[3]])))
}

is_of_columns <- function(part, data) {
  is_native(part) && length(all.vars(part)) > 0 && all(all.vars(part) %in% names(data))
}

# What the program computes itself. It learns bases again as the rows change, and draws their curves.
native_bases <- c("poly", "ns", "bs", "spline", "hinges", "season", "smooth")
native_functions <- c(
  native_bases, "(", "+", "-", "*", "/", "^", "%%", "%/%", "%in%", "<", ">", "<=", ">=", "==", "!=", "!", "&", "|", "c", "I", "ifelse",
  "log", "log2", "log10", "log1p", "exp", "sqrt", "abs", "sin", "cos", "floor", "ceiling", "round", "pmin", "pmax", "scale", "offset",
  "as.integer", "as.numeric", "as.Date", "mean", "sd", "median", "min", "max", "factor", "as.factor", "relevel", "years", "year", "month"
)

# These get the program's own message, which says what to write.
misplaced_functions <- c("slope", "sparse", "fading", "precision", "cens", "s", "te", "ti", "t2", "gp", "ar", "mo")

is_native <- function(part, own = character()) {
  if (!is.call(part)) {
    return(TRUE)
  }
  name <- deparse1(if (is_call_of(part[[1]], "::")) part[[1]][[3]] else part[[1]])
  is_known <- name %in% c(native_functions, setdiff(misplaced_functions, own))
  is_known && !(name == "factor" && !all(names(part) %in% c("", "x", "levels"))) && all(vapply(as.list(part)[-1], is_native, TRUE, own))
}

# R's versions of the program's own functions, for model frames. A spline stands as its variable.
term_environment <- function(objects = list()) {
  list2env(as.list(objects), parent = list2env(parent = globalenv(), list(
    month = function(date) factor(month.abb[as.POSIXlt(date)$mon + 1], month.abb),
    year = function(date) as.POSIXlt(date)$year + 1900,
    years = function(from, to) as.numeric(as.Date(to) - as.Date(from)) / 365.25,
    spline = function(x, ...) x,
    hinges = function(x, ...) x,
    season = function(date, harmonics = k, k = 2) {
      angles <- outer(2 * pi * (as.POSIXlt(date)$yday + 1) / 365.25, rep(seq_len(harmonics), each = 2))
      waves <- ifelse(col(angles) %% 2 == 1, cos(angles), sin(angles))
      `colnames<-`(waves, paste0(c("cos", "sin"), rep(seq_len(harmonics), each = 2)))
    },
    ns = splines::ns,
    bs = splines::bs
  )))
}

fixed_formula <- function(formula, objects = list()) {
  fixed <- split_bars(formula[[3]])$fixed
  stats::as.formula(call("~", split_left(formula)$response, if (is.null(fixed)) 1 else fixed), env = term_environment(objects))
}

without_groups <- function(formula) {
  strip <- function(part) {
    if (!is.call(part)) {
      part
    } else if (is_bar(part)) {
      part[[2]][[2]]
    } else {
      as.call(lapply(part, strip))
    }
  }
  strip(formula[[3]])
}

# As in any R model, a name that is not a column is looked up where the formula was written.
resolve_names <- function(formula, data) {
  values <- list()
  own_constants <- if (any(c("sin", "cos") %in% all.names(formula))) "pi"
  for (name in setdiff(all.vars(formula), c(names(data), own_constants))) {
    value <- get0(name, environment(formula))
    value <- if (NCOL(value) == 1) value
    if (is.atomic(value) && length(value) == nrow(data)) {
      data[[name]] <- value
    } else if (is.atomic(value) && length(value) > 0) {
      values[[name]] <- written_out(value)
    }
  }

  # Its environment would otherwise be saved with the fit.
  list(formula = stats::as.formula(replace_names(formula, values), env = globalenv()), data = data)
}

written_out <- function(value) {
  value <- if (is.object(value)) as_cells(value) else unname(if (is.integer(value)) as.numeric(value) else value)
  if (length(value) == 1) value else as.call(c(quote(c), as.list(value)))
}

replace_names <- function(part, values) {
  if (is.call(part)) {
    as.call(c(part[[1]], lapply(as.list(part)[-1], replace_names, values)))
  } else if (is.name(part) && as.character(part) %in% names(values)) {
    values[[as.character(part)]]
  } else {
    part
  }
}
