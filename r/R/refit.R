# A new fit from an old one's call, with some changes.

# `subset` is NULL, or a list of the expression that was given.
refit <- function(object, changes, subset, caller, ..., quiet) {
  names <- dot_names(...)
  expressions <- as.list(substitute(list(...)))[-1]
  own <- c("formula", "data", "weights", "na.action", "contrasts", "cluster")
  is_option <- option_name(names) %in% c(option_names("fit"), "tls")
  if (!all(is_option | names %in% own)) {
    refuse_arguments("update()", names[!is_option & !(names %in% own)])
  }
  given <- function(name, otherwise) if (name %in% names) eval(call("...elt", match(name, names)), parent.frame()) else otherwise
  options <- object$options
  for (at in which(is_option)) options[option_name(names[at])] <- list(...elt(at))
  changes <- given("formula", changes)
  formula <- updated_formula(object, if (!is.null(changes)) stats::as.formula(changes, env = caller), caller)

  arguments <- object$arguments
  arguments["na_action"] <- list(given("na.action", arguments$na_action))
  is_still_used <- function(name) grepl(name, paste(deparse1(formula), deparse1(options[["sigma"]])), fixed = TRUE)
  arguments["contrasts"] <- list(given("contrasts", arguments$contrasts[vapply(names(arguments$contrasts), is_still_used, TRUE)]))
  if ("weights" %in% names) {
    formula <- without_weights(formula)
    arguments["weights"] <- list(expressions[["weights"]])
  }
  fit_to <- function(data, arguments) new_fit(formula, data, arguments, options, caller, cluster, quiet, original = object)
  cluster <- given("cluster", NULL)
  data <- given("data", NULL)
  if (is.null(data)) {
    refit_same_rows(object, arguments, subset, caller, has_new_weights = "weights" %in% names, fit_to)
  } else {
    fit_to(data, for_other_data(expressions[["data"]], arguments, subset))
  }
}

for_other_data <- function(name, arguments, subset) {
  if (identical(arguments$weights, NA)) {
    fail("The fit's weights were values for its own rows. Give weights again.")
  }
  arguments["data"] <- list(name)
  arguments["subsets"] <- list(if (is.null(subset)) arguments$subsets else without_nulls(subset))
  if (!all(vapply(arguments$subsets, is.language, TRUE))) {
    fail("The fit's subset was a vector for its own data. Give subset again, or subset = NULL for all the rows.")
  }
  arguments
}

# A fit keeps only the rows that its subset and na.action left. As lm() does, it takes the others from the caller's data, if
# those are still there: a basis is learnt from all the rows, and a row may be complete under the new formula.
refit_same_rows <- function(object, arguments, subset, caller, has_new_weights, fit_to) {
  drops_subset <- identical(subset, list(NULL))
  earlier <- if (!drops_subset) arguments$subsets
  added <- without_nulls(as.list(subset))
  if (length(earlier) > 0 && length(added) > 0) {
    message("subset picks among the rows of the fit, which has a subset already. To replace that, give data too.")
  }
  original <- original_data(object, caller, c(earlier, object$arguments$weights))
  if (!is.null(original)) {
    return(fit_to(original, replace(arguments, "subsets", list(c(earlier, added)))))
  }
  if (drops_subset && length(arguments$subsets) > 0) {
    fail("The fit holds only the rows of its subset. To fit them all, give data too.")
  }

  # The fit's own rows have passed its subsets and hold its weights. The call keeps both, for other data.
  fit <- fit_to(object$data, replace(arguments, c("subsets", "weights"), list(added, if (has_new_weights) arguments$weights)))
  fit$arguments["subsets"] <- list(c(earlier, fit$arguments$subsets))
  if (!has_new_weights) fit$arguments["weights"] <- list(arguments$weights)
  without_origin(fit)
}

# NULL unless those data still have the fit's rows, and all that some expressions need.
original_data <- function(object, caller, expressions) {
  data <- if (!is.null(object$origin) && !is.null(object$arguments$data)) get0(as.character(object$arguments$data), caller)
  if (!is.data.frame(data) || nrow(data) != object$origin$rows) {
    return(NULL)
  }
  rows <- as.list(plain_frame(data)[object$origin$places, , drop = FALSE])
  if (identical(rows[names(object$data)], as.list(object$data)) && all(vapply(expressions, is_of_columns, TRUE, data))) data
}

is_of_columns <- function(part, data) is.language(part) && all(names_in(part) %in% names(data))

# The formula is read where the changes were written. What the fit saved stands in for what is not there.
updated_formula <- function(object, changes, caller) {
  formula <- object$formula
  if (!is.null(changes)) {
    old <- split_left(formula)
    new <- if (length(changes) == 3) split_left(changes) else list(response = quote(.))
    plain <- function(response, right) stats::as.formula(call("~", response, right))
    formula <- stats::update.formula(plain(old$response, formula[[3]]), plain(new$response, changes[[length(changes)]]))
    kind_of <- function(additions) vapply(additions, function(addition) deparse1(addition[[1]]), "")
    kept <- old$additions[!(kind_of(old$additions) %in% kind_of(new$additions))]
    if (!("." %in% all.vars(new$response)) && any(kind_of(kept) != "precision")) {
      message("The response keeps ", deparse1(sum_of(kept)), ". To fit without that, call sparselme().")
    }
    kept <- lapply(kept, for_response, old$response, formula[[2]], object, environment(changes))
    formula[[2]] <- join_left(formula[[2]], c(kept, new$additions))
  }
  home <- if (is.null(changes)) caller else environment(changes)
  saved <- as.list(object$design$objects)
  still_ours <- own_functions()[setdiff(intersect(c("month", "year"), functions_in(object$formula)), names(saved))]
  environment(formula) <- list2env(c(saved[!vapply(names(saved), exists, TRUE, home)], still_ours), parent = home)
  formula
}

# The bounds of cens() and trunc() are in the units of the response, and their sides follow its order.
for_response <- function(addition, old, new, object, home) {
  if (identical(old, new) || !is_call_of(addition, c("cens", "trunc")) || !any(all.vars(old) %in% all.vars(new))) {
    return(addition)
  }
  if (!is_increasing(new, old, object, home)) {
    fail(
      deparse1(addition), " cannot follow the response from ", deparse1(old), " to ", deparse1(new),
      ", which is no increasing function of it. Write it again, as in ", deparse1(new), " | ", deparse1(addition[[1]]), "(...) ~ ."
    )
  }
  bounds <- seq_along(addition)[-seq_len(if (is_call_of(addition, "cens")) 2 else 1)]
  for (place in bounds) addition[[place]] <- replace_part(new, old, addition[[place]])
  addition
}

# Whether the new response rises in every row when the old one does. scale() does not, since it depends on all the rows.
is_increasing <- function(new, old, object, home) {
  at <- function(values) suppressWarnings(eval(replace_part(new, old, values), object$data, home))
  tryCatch(error = function(error) FALSE, {
    values <- own_values(object, old)
    rise <- at(values + stats::sd(values, na.rm = TRUE) / 1000) - at(values)
    all(rise > 1e-12 * stats::sd(at(values), na.rm = TRUE), na.rm = TRUE)
  })
}
