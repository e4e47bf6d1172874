grid_points <- 101

# The program cannot vary along a curve what R has computed. So R gives it those columns at each individual's typical
# row, and at the population's, for every point of the axis. The result is the options that name that file.
computed_options <- function(object, id, folder) {
  if (is.null(object$coding)) {
    return(list())
  }
  file <- file.path(dirname(folder), "computed.csv")
  asked <- list(id = if (is.null(id)) object$individuals$id[1] else unname(id), results = TRUE)
  run_program(c("trajectories", folder, as_flags(asked), "--out", file), labels_of(folder, file, "data"))
  results <- read_table(file, c("id", "axis"))

  used <- used_rows(object)
  rows <- used$data[intersect(all.vars(object$coding$terms), names(used$data))]
  axis <- computed_axis(object$coding, rows, gsub("^`|`$", "", results$axis[1]))
  individuals <- split(seq_len(nrow(rows)), individual_ids(used))
  members <- c(list(seq_len(nrow(rows))), if (is.null(id)) individuals else individuals[names(individuals) %in% results$id])
  typical <- rows[rep(1, length(members)), , drop = FALSE]
  for (name in names(rows)) typical[[name]][] <- typical_values(rows[[name]], members)

  places <- as.list(numeric(length(members)))
  if (!is.null(axis)) {
    x <- to_axis(rows[[axis]])
    grid <- seq(min(x), max(x), length.out = grid_points)
    places <- c(list(grid), lapply(members[-1], function(own) unique(c(grid, x[own]))))
    typical <- typical[rep(seq_along(members), lengths(places)), , drop = FALSE]
    typical[[axis]] <- from_axis(unlist(places, use.names = FALSE), rows[[axis]])
  }
  keys <- list(.id = rep(names(members), lengths(places)), .x = unlist(places, use.names = FALSE))
  write_columns(c(keys, computed_columns(object, typical)), file)
  list(computed = file, computed_along = axis)
}

# The variable that the computed columns must follow, or NULL. Where the program would run along one of those columns,
# the curves run along the number that it was computed from.
computed_axis <- function(coding, rows, chosen) {
  is_number <- vapply(rows, function(values) is.numeric(values) || inherits(values, c("Date", "POSIXct")), TRUE)
  numbers <- intersect(coding$inputs, names(rows)[is_number])
  axis <- if (chosen %in% coding$columns) utils::head(numbers, 1) else intersect(chosen, numbers)
  if (length(axis) > 0) axis
}

# For each set of rows, the median or else the commonest value, with ties settled as the program settles them.
typical_values <- function(values, members) {
  typical <- lapply(unname(members), function(own) {
    if (is.character(values) || is.factor(values) || is.logical(values) || all(unclass(values[own]) %in% 0:1)) {
      labels <- as.character(values[own])
      sorted <- sort(unique(labels), method = "radix")
      values[own][match(sorted[which.max(tabulate(match(labels, sorted)))], labels)]
    } else {
      stats::median(values[own])
    }
  })
  do.call(c, typical)
}

# On the axis, dates and times are days since 1970, by the clock.
to_axis <- function(values) {
  if (inherits(values, "POSIXt")) as.numeric(as.POSIXct(as_cells(values), tz = "UTC")) / 86400 else as.numeric(values)
}

from_axis <- function(x, like) {
  if (inherits(like, "POSIXt")) {
    clock <- format(as.POSIXct(round(x * 86400), origin = "1970-01-01", tz = "UTC"), "%Y-%m-%d %H:%M:%S")
    as.POSIXct(clock, tz = c(attr(like, "tzone"), "")[1], format = "%Y-%m-%d %H:%M:%S")
  } else if (inherits(like, "Date")) {
    as.Date(x, origin = "1970-01-01")
  } else {
    x
  }
}
