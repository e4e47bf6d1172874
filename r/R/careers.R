#' Individuals' trajectories
#'
#' The curves run along the variable of the spline, and go on past an individual's last result as a forecast. Every other
#' variable is at that individual's own median or commonest value, in `population` too. The band is for the mean, and not
#' for single results.
#'
#' @param object A fit.
#' @param id The individuals; by default all.
#' @param results Whether to give the results along the same axis, in place of the curves.
#' @param given Results that are not in the fit, to take into account too. The fit stays as it is.
#' @return A data frame for ggplot2. Curves have `id`, `axis` (what `x` is), `x`, `fitted`, `lower`, `upper`,
#'   `population`, `excess` over it, their standard errors, `centile`, the share of the population whose curve is
#'   lower, and `forecast`. Results have `result`, and `adjusted` for the other variables.
#' @examplesIf !is.null(sparselme_path(must_exist = FALSE))
#' fit <- sparselme(weight ~ Time + (Time | Chick), ChickWeight)
#' head(trajectories(fit, id = 1))
#' @export
trajectories <- function(object, id = NULL, results = FALSE, given = NULL) {
  table <- ask_curves(object, "trajectories", id, ids = sent_ids(id), results = results, given = given)$tables$trajectories
  if (!results) {
    table$forecast <- table$forecast == 1
  }
  table$x <- from_days(table$x, object$data[[gsub("^`|`$", "", table$axis[1])]])
  table
}

#' When individuals are at their best
#'
#' A peak is that of the population's curve together with the individual's lasting change, without form.
#'
#' @param object A fit.
#' @param better Which way a result improves: `"higher"` or `"lower"`. By default it is as the fit was told.
#' @return A data frame of `id`; `peak`, `conf.low` and `conf.high`, on the variable of the spline; `passed`, the
#'   probability that the peak lies behind their last result; and `edge`, the probability that their best lies at an end of
#'   the data. From an `edge` of a half, `peak` is `NA`. With `season()` before the `|`, also `day` of the year, `day.low`
#'   and `day.high`.
#' @examples
#' \dontrun{
#' head(sparselme_peaks(fit, better = "higher"))
#' }
#' @export
sparselme_peaks <- function(object, better = NULL) {
  ask_curves(object, "peaks", NULL, better = better)$tables$peaks
}

#' Screen careers or new results
#'
#' A flag is a statistical surprise, and no evidence of wrongdoing. Screen new results before they join the fit.
#'
#' @param object A fit.
#' @param better Which way a result improves: `"higher"` or `"lower"`. By default it is as the fit was told.
#' @param newdata New results to score. Without them, careers are ranked by their largest lasting gain.
#' @param ... For careers: `span`, the longest time that a gain may take, and `gain`, the size that counts as unusual.
#' @return A data frame of `id`, `gain`, `from`, `to` and `probability`; or `newdata` with `.fitted`, `.lower`,
#'   `.upper`, `.tail_probability` and `.fdr`.
#' @examples
#' \dontrun{
#' head(sparselme_screen(fit, better = "higher"))
#' }
#' @export
sparselme_screen <- function(object, better = NULL, newdata = NULL, ...) {
  options <- request_options("sparselme_screen()", "screen", ...)
  if (is.null(newdata)) {
    return(ask_fit(object, "screen", better = better, options = options)$tables$careers)
  }
  scores <- ask_rows(object, "screen", newdata, better = better, options = options)
  for (name in names(scores)) newdata[[name]] <- scores[[name]]
  newdata
}

#' Compare fits of the same rows
#'
#' @param ... Fits, which may be named.
#' @param method `"loo"` or `"kfold"`; by default the first, where it is reliable.
#' @param folds The number of folds.
#' @param quiet Whether to hide the progress.
#' @return A data frame with the best fit first. An `elpd_diff` of more than twice its `se_diff` is a real difference.
#' @examples
#' \dontrun{
#' sparselme_compare(fit, skewed = update(fit, errors = "skew-t"))
#' }
#' @export
sparselme_compare <- function(..., method = NULL, folds = 5, quiet = FALSE) {
  fits <- list(...)
  others <- dot_names(...)[!vapply(fits, inherits, TRUE, "sparselme")]
  if (length(fits) == 0 || length(others) > 0) {
    fail("Give fits from sparselme()", sprintf(", which %s is not", others[nzchar(others)]), ".")
  }
  chosen_folds <- if (!missing(folds)) folds
  labels <- labels_of_calls(substitute(list(...)))
  in_folder(NULL, function(folder) {
    folders <- Map(copy_of, fits, file.path(folder, seq_along(fits)))
    options <- list(method = method, folds = chosen_folds)
    ask("compare", fits = unname(folders), names = as.list(unname(labels)), options = options, quiet = quiet)$tables$comparison
  })
}

# Each argument's name, or else its text.
labels_of_calls <- function(call) {
  labels <- vapply(as.list(call)[-1], function(argument) deparse(argument, nlines = 1), "")
  labels[nzchar(names(labels))] <- names(labels)[nzchar(names(labels))]
  labels
}

#' Write the report
#'
#' It is one HTML file that works offline, and it holds individuals' ids and results.
#'
#' @param object A fit.
#' @param file Where to write it.
#' @param figures A folder for each figure as SVG, PNG and CSV.
#' @param id Individuals to draw there.
#' @param open Whether to show it in a browser.
#' @return The path of the file, invisibly.
#' @examples
#' \dontrun{
#' sparselme_report(fit, "report.html")
#' }
#' @export
sparselme_report <- function(object, file = tempfile(fileext = ".html"), figures = NULL, id = NULL, open = interactive()) {
  along <- columns_along(current(object), NULL)
  in_folder(object, function(folder) {
    figures <- if (!is.null(figures)) absolute_path(figures)
    path <- ask("report", fit = folder, figures = figures, ids = sent_ids(id), computed = along$table, axis = along$axis)$path
    if (!file.copy(path, file, overwrite = TRUE)) {
      fail("Cannot write ", file, ".")
    }
  })
  if (open) {
    utils::browseURL(file)
  }
  invisible(file)
}

#' Simulate long jumpers' careers
#'
#' @param individuals How many.
#' @param ... `rows`, the mean number of results in a career, and `jumps`, the share who improve overnight.
#' @param seed Fixes the result.
#' @return A data frame of `athlete`, `date`, `age`, `wind` and `distance`.
#' @examplesIf !is.null(sparselme_path(must_exist = FALSE))
#' head(simulate_careers(10))
#' @export
simulate_careers <- function(individuals = 100, ..., seed = sample.int(.Machine$integer.max, 1)) {
  options <- c(list(individuals = individuals, seed = seed), request_options("simulate_careers()", "simulate", ...))
  careers <- ask("simulate", options = options)$tables$careers
  careers$date <- as.Date(careers$date)
  careers
}
