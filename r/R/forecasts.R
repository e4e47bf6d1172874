#' Who will win
#'
#' The contest is simulated many times from the fit's joint posterior. An individual with several rows has the best of
#' them, so a calendar gives a season's best. Rows of one new competition share its effect, and ties share their places.
#'
#' @param object A fit.
#' @param newdata The start list, with every column of the formula but the response.
#' @param better Which way a result improves: `"higher"` or `"lower"`. By default it is as the fit was told.
#' @param by The name of a column whose values each have their own contest, such as a weight class.
#' @param mark A result to beat: a number, one for each row, or the name of a column.
#' @param no_result The chance that a row records no result, given in the same ways.
#' @param given Results that are not in the fit, to take into account too. The fit stays as it is.
#' @param ... `draws`, which is 10,000 by default, and `level`, for the interval.
#' @param seed Fixes the draws. By default it comes from R's generator.
#' @return A data frame with the likeliest winner first: `id`; `best`, `best.low` and `best.high`, the median and the
#'   interval of their best result; the chances `win` and `podium`; their mean `rank`; with a mark, the chance `beats`;
#'   and `n`, the number of their results that the forecast rests on.
#' @examplesIf !is.null(sparselme_path(must_exist = FALSE))
#' fit <- sparselme(weight ~ Time + (Time | Chick), subset(ChickWeight, Time < 21))
#' head(sparselme_contest(fit, subset(ChickWeight, Time == 21), better = "higher", mark = 300))
#' @export
sparselme_contest <- function(object, newdata, better = NULL, by = NULL, mark = NULL, no_result = NULL, given = NULL, ...,
                              seed = sample.int(.Machine$integer.max, 1)) {
  object <- current(object)
  options <- c(request_options("sparselme_contest()", "contest", ...), seed = seed)
  rows <- new_rows(object, newdata)
  data <- sent_rows(object, rows)
  side <- without_nulls(list(
    by = if (!is.null(by)) sent_labels(named_column(newdata, by, "by")),
    mark = row_numbers(mark, newdata, "mark"),
    no_result = row_numbers(no_result, newdata, "no_result")
  ))
  for (name in names(side)) {
    options[[name]] <- paste0(".", name)
    data$columns[[options[[name]]]] <- side[[name]]
  }
  request <- function() ask_fit(object, "contest", data = data, given = given_rows(object, given), better = better, options = options)
  starters <- naming_inputs(object, rows$data, request())$tables$starters
  if (!is.null(by)) {
    starters$.by <- utils::type.convert(starters$.by, as.is = TRUE)
    names(starters)[names(starters) == ".by"] <- by
  }
  starters
}

#' How well a model would have forecast
#'
#' The model is fitted afresh to the fit's rows before each cut-off. Its forecasts are then scored on what the same
#' individuals did until the next cut-off. `plot()` shows how well calibrated they were.
#'
#' @param object A fit.
#' @param time The name of the column of dates or numbers that orders the rows.
#' @param from The first cut-off.
#' @param step The time between cut-offs. For dates it is in days, or as in `"1y"` or `"6m"`. By default it is a year, or 1.
#' @param better Which way a result improves, to score each individual's best too.
#' @param by With `better`, the name of a column whose values each have their own contest, to score podiums too.
#' @param quiet Whether to hide the progress.
#' @param x A backtest.
#' @param ... For `plot()`, graphical parameters. Otherwise `threads`.
#' @return A data frame with a row for each cut-off: `from`, the number of `rows`, their mean `log_density`, `rmse`, the
#'   `coverage` of 95% intervals, `bias`, which is the mean of a result less its forecast, and `rmse.last`, that of
#'   repeating each individual's last result. `better` adds `coverage.best`, and `by` adds the `brier` score of the
#'   chances of a podium. Its attribute `rows` has each result beside its forecast.
#' @examples
#' \dontrun{
#' scores <- sparselme_backtest(fit, time = "date", from = as.Date("2015-01-01"))
#' plot(scores)
#' }
#' @export
sparselme_backtest <- function(object, time, from, step = NULL, better = NULL, by = NULL, ..., quiet = FALSE) {
  used <- used_rows(object)
  times <- named_column(used$data, time, "time")
  columns <- list(used$keys, sent_values(times), if (!is.null(by)) sent_labels(named_column(used$data, by, "by")))
  columns <- without_nulls(stats::setNames(columns, c(key_column, time, ".by")))
  options <- c(
    list(time = time, from = if (is_time(from)) format(from, "%Y-%m-%d") else from, better = better, by = if (!is.null(by)) ".by"),
    list(step = if (inherits(step, "difftime")) as.double(step, units = "days") else step),
    request_options("sparselme_backtest()", "backtest", ...)
  )
  tables <- ask_fit(object, "backtest",
    columns = sent_table(columns, nrow(used$data), "data"), options = lapply(options, unname), quiet = quiet
  )$tables

  as_time <- function(text) if (is.numeric(times)) as.numeric(text) else as.Date(text)
  forecasts <- tables$rows[c(".fitted", ".se.fit", ".lower", ".upper", ".log_density", ".cdf")]
  rows <- used$data[match(as.numeric(tables$rows[[key_column]]), used$keys), , drop = FALSE]
  tables$scores$from <- as_time(tables$scores$from)
  structure(tables$scores,
    class = c("sparselme_backtest", "data.frame"), calibration = tables$calibration[c("series", "x", "y")],
    rows = cbind(rows, .from = as_time(tables$rows$.from), forecasts)
  )
}

#' @rdname sparselme_backtest
#' @export
plot.sparselme_backtest <- function(x, ...) {
  points <- attr(x, "calibration")
  points <- points[points$series != "calibrated", ]
  series <- factor(points$series, unique(points$series))
  usual <- list(xlim = 0:1, ylim = 0:1, xlab = "forecast probability", ylab = "share that happened", pch = as.integer(series))
  do.call(graphics::plot, c(list(points$x, points$y), utils::modifyList(usual, list(...))))
  graphics::abline(0, 1, col = "grey")
  graphics::legend("topleft", levels(series), pch = seq_along(levels(series)), bty = "n")
  invisible(x)
}

key_column <- ".sparselme_row"

named_column <- function(data, name, argument) {
  if (!(is.character(name) && length(name) == 1 && name %in% names(data))) {
    fail(argument, " must be the name of a column, in quotes. There are ", toString(names(data)), ".")
  }
  data[[name]]
}

row_numbers <- function(values, data, argument) {
  values <- if (is.character(values)) named_column(data, values, argument) else values
  if (!is.null(values) && !(is.numeric(values) && length(values) %in% c(1, nrow(data)) && !anyNA(values))) {
    fail(argument, " must be a number, one for each row, or the name of a column of them, with none missing.")
  }
  if (!is.null(values)) rep_len(as.double(values), nrow(data))
}

given_rows <- function(object, given) {
  if (is.null(given)) {
    return(NULL)
  }
  if (!is.data.frame(given)) {
    fail("given must be a data frame of results.")
  }
  sent_rows(object, new_rows(object, given), next_key(object), name = "given")
}
