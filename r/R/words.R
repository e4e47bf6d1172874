# Where R evaluates a formula's variables: among the objects that were saved with the fit, and R's versions of our own words.

days_per_year <- 365.25

date_words <- c("month", "year", "years", "season")

dated <- function(values) {
  times <- if (is_time(values)) values else if (is_categorical(values)) iso_times(text_of(values))
  if (is.null(times) || any(is.na(times) != is.na(values))) {
    stop("R needs dates here. Convert the column with as.Date().", call. = FALSE)
  }
  times
}

own_month <- function(date) factor(month.abb[as.POSIXlt(dated(date))$mon + 1], month.abb)

own_year <- function(date) as.POSIXlt(dated(date))$year + 1900

own_years <- function(from, to) (days_of(dated(to)) - days_of(dated(from))) / days_per_year

own_season <- function(date, harmonics = k, k = 2) {
  orders <- rep(seq_len(harmonics), each = 2)
  angles <- outer(2 * pi * (as.POSIXlt(dated(date))$yday + 1) / days_per_year, orders)
  `colnames<-`(ifelse(col(angles) %% 2 == 1, cos(angles), sin(angles)), paste0(c("cos", "sin"), orders))
}

# Only the program knows a spline's knots, so in a model frame it stands as its variable.
own_spline <- function(x, ...) x

own_functions <- function() {
  list(
    month = own_month, year = own_year, years = own_years, season = own_season, spline = own_spline, hinges = own_spline, s = own_spline,
    ns = splines::ns, bs = splines::bs, earlier_columns = earlier_columns
  )
}

term_environment <- function(objects = list()) {
  list2env(as.list(objects), parent = list2env(own_functions(), parent = asNamespace("stats")))
}

# The functions and other objects that some expression needs, beyond R's own and ours.
objects_of <- function(part, data, home) {
  names <- setdiff(names_in(part), names(data))
  called <- setdiff(functions_in(part), setdiff(unlist(description()$own_words), maskable_words(part)))
  objects <- c(lapply(names, get0, home), lapply(called, get0, home, mode = "function"))
  names(objects) <- c(names, called)
  is_standard <- function(name) {
    is_smooth <- name == "s" && is.function(objects[["s"]]) && environmentName(environment(objects[["s"]])) %in% c("mgcv", "brms", "gam")
    is_smooth ||
    identical(objects[[name]], own_functions()[[name]]) || identical(objects[[name]], get0(name, asNamespace("stats"), inherits = FALSE)) ||
      identical(objects[[name]], get0(name, baseenv()))
  }
  without_nulls(objects[!vapply(names(objects), is_standard, TRUE)])
}

functions_in <- function(part) {
  if (is.call(part)) unique(c(if (is.name(part[[1]])) as.character(part[[1]]), unlist(lapply(as.list(part)[-1], functions_in))))
}

# Where a package such as lubridate gives one of our words a meaning, that is what R means by it. Its years() takes one argument.
maskable_words <- function(part) c("month", "year", "s", if (has_single_years(part)) "years")

has_single_years <- function(part) {
  is.call(part) && ((is_call_of(part, "years") && length(part) == 2) || any(vapply(as.list(part)[-1], has_single_years, TRUE)))
}
