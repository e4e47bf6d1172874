# R's many classes of column, as the few types that the program takes.

seconds_per_day <- 86400

is_single <- function(values) NCOL(values) == 1 && (is.atomic(values) || inherits(values, "POSIXlt"))

is_time <- function(values) inherits(values, c("Date", "POSIXt"))

# What model.matrix() takes for a factor.
is_categorical <- function(values) is.factor(values) || is.character(values) || is.logical(values)

# An integer64 keeps its bits in a double, which only its own package can read.
with_methods <- function(values) {
  if (inherits(values, "integer64") && !requireNamespace("bit64", quietly = TRUE)) {
    fail("A column is an integer64, which needs the bit64 package.")
  }
  values
}

# The numbers that model.matrix() takes: a difftime in its own units, a Date in days and a time in seconds.
numbers_of <- function(values) {
  values <- with_methods(values)
  numbers <- as.double(if (inherits(values, c("integer64", "POSIXlt"))) values else unclass(values))
  if (is.object(values)) replace(numbers, is.na(values), NA) else numbers
}

# Days since 1970 by the clock, with the time of day as a fraction.
days_of <- function(values) {
  if (!inherits(values, "POSIXt")) {
    return(as.double(values))
  }
  clock <- as.POSIXlt(values)
  as.double(as.Date(clock)) + (3600 * clock$hour + 60 * clock$min + clock$sec) / seconds_per_day
}

# Whole numbers keep all their digits, since they may be ids. A level that is NA is a level like any other.
text_of <- function(values) {
  if (is.factor(values)) {
    return(level_names(values)[as.integer(values)])
  }
  if (is_time(values) || inherits(with_methods(values), "integer64")) {
    return(as.character(values))
  }
  bare <- as.vector(unclass(values))
  text <- replace(as.character(bare), is.na(values), NA)
  whole <- if (is.double(bare)) which(!is.na(text) & bare == round(bare) & abs(bare) < 2^53)
  replace(text, whole, sprintf("%.0f", as.double(bare[whole]) + 0))
}

level_names <- function(values) {
  levels <- levels(values)
  if (anyNA(levels)) replace(levels, is.na(levels), if ("NA" %in% levels) "<NA>" else "NA") else levels
}

# A column as it is, for the program to read as its formula needs.
sent_values <- function(values) {
  if (is_time(values)) {
    structure(days_of(values), class = "Date")
  } else if (is_categorical(values)) {
    text_of(values)
  } else {
    numbers_of(values)
  }
}

# The same for ids, in which every digit counts.
sent_labels <- function(values) if (inherits(values, "integer64")) text_of(values) else sent_values(values)

# The factor that model.matrix() makes of a variable.
factor_of <- function(values) {
  if (is.logical(values)) {
    factor(as.vector(values), c(FALSE, TRUE))
  } else if (is.factor(values)) {
    `attr<-`(values, "levels", level_names(values))
  } else {
    factor(text_of(values))
  }
}

# New values in the class of the fit's own, so that a term means for them what it meant. NULL if they cannot be.
conformed <- function(values, like) {
  if (!is_single(like) || !is_single(values)) {
    return(if (NCOL(values) == NCOL(like)) values)
  }
  if (is.factor(like)) {
    return(as_levels_of(values, like))
  }
  if (all(is.na(values))) {
    return(like[rep(NA_integer_, length(values))])
  }
  result <- in_class_of(values, like)
  if (identical(as.vector(is.na(result)), as.vector(is.na(values)))) result
}

in_class_of <- function(values, like) {
  if (is_time(like)) {
    as_time_of(values, like)
  } else if (is.character(like)) {
    text_of(values)
  } else if (is.logical(like)) {
    unname(c(`FALSE` = FALSE, `F` = FALSE, `0` = FALSE, `TRUE` = TRUE, `T` = TRUE, `1` = TRUE)[toupper(text_of(values))])
  } else {
    as_numbers_of(values, like)
  }
}

# New levels come last, so that the others keep their codes. Contrasts last only while the levels do.
as_levels_of <- function(values, like) {
  labels <- text_of(values)
  known <- level_names(like)
  new <- setdiff(if (is.factor(values)) level_names(droplevels(values)) else sort(unique(labels)), known)
  codes <- match(labels, c(known, new))
  codes[is.na(labels)] <- match(NA, levels(like))
  structure(codes, levels = c(levels(like), new), class = class(like), contrasts = if (length(new) == 0) attr(like, "contrasts"))
}

as_time_of <- function(values, like) {
  if (inherits(values, "POSIXt") && inherits(like, "POSIXt")) {
    return(.POSIXct(as.double(values), attr(as.POSIXct(like), "tzone")))
  }
  if (is_time(values) || is.character(values) || is.factor(values)) {
    days <- days_of(if (is_time(values)) values else iso_times(text_of(values)))
    from_days(if (inherits(values, "Date") || inherits(like, "POSIXt")) days else floor(days), like)
  }
}

# Only text as R prints it. R would read 21/08/1986 as a day of the year 21.
iso_times <- function(text) {
  is_iso <- grepl("^[0-9]{4}-[0-9]{2}-[0-9]{2}([ T][0-9]{2}:[0-9]{2}(:[0-9.]+)?)?$", text)
  whole <- paste0(sub("T", " ", text, fixed = TRUE), substring(" 00:00:00", pmax(nchar(text) - 9, 1)))
  as.POSIXct(replace(whole, !is_iso, NA), tz = "UTC", format = "%Y-%m-%d %H:%M:%OS")
}

# The reverse of days_of(), for a Date or a time like another. Other numbers stay as they are.
from_days <- function(days, like) {
  if (inherits(like, "POSIXt")) {
    clock <- format(.POSIXct(round(days * seconds_per_day), "UTC"), "%Y-%m-%d %H:%M:%S")
    as.POSIXct(clock, tz = c(attr(like, "tzone"), "")[1], format = "%Y-%m-%d %H:%M:%S")
  } else if (inherits(like, "Date")) {
    .Date(days)
  } else {
    days
  }
}

# Plain numbers for a difftime are in the fit's units.
as_numbers_of <- function(values, like) {
  if (inherits(values, "difftime")) {
    return(if (inherits(like, "difftime")) with_class_of(as.double(values, units = units(like)), like))
  }
  if (is.character(values) || is.factor(values)) {
    values <- suppressWarnings(as.double(text_of(values)))
  }
  if (inherits(values, "integer64") && inherits(like, "integer64")) {
    values
  } else if (!is_time(values)) {
    with_class_of(if (is.object(values) || is.logical(values)) numbers_of(values) else values, like)
  }
}

# For bare numbers that stand for values of that class, as in emmeans' grid.
with_class_of <- function(numbers, like) {
  if (inherits(like, "POSIXt")) {
    .POSIXct(numbers, attr(as.POSIXct(like), "tzone"))
  } else if (is.object(like) && !inherits(like, "integer64")) {
    `attributes<-`(as.double(numbers), attributes(like)[setdiff(names(attributes(like)), c("names", "dim", "dimnames"))])
  } else {
    numbers
  }
}

# Rows are bound on the columns that both frames have. Columns whose classes cannot be reconciled become text.
bind_frames <- function(first, second) {
  shared <- intersect(names(first), names(second))
  frame_of(without_nulls(Map(bind_values, as.list(first)[shared], as.list(second)[shared])), nrow(first) + nrow(second))
}

bind_values <- function(old, new) {
  if (!is_single(old) || !is_single(new)) {
    return(bind_lists_or_matrices(old, new))
  }

  # As a number, the id "007" would be taken for 7.
  is_text <- (is.character(new) || is.factor(new)) && is.numeric(old)
  alike <- if (!is_text) conformed(new, old)
  if (is.null(alike)) {
    c(text_of(old), text_of(new))
  } else if (is.factor(old)) {
    `attributes<-`(c(as.integer(old), as.integer(alike)), attributes(alike))
  } else if (is.object(old)) {
    replace(old[c(seq_along(old), rep(NA, length(alike)))], length(old) + seq_along(alike), alike)
  } else {
    c(old, alike)
  }
}

bind_lists_or_matrices <- function(old, new) {
  if (identical(ncol(old), ncol(new))) {
    if (is.null(dim(old))) c(old, new) else rbind(old, new)
  }
}

# A data.table or nlme's groupedData has its own way to take rows and columns.
plain_frame <- function(data) {
  columns <- lapply(stats::setNames(seq_along(data), names(data)), function(column) .subset2(data, column))
  structure(columns, class = "data.frame", row.names = .row_names_info(data, 0L))
}

# A plain data frame, whose columns may be matrices.
frame_of <- function(columns, rows) {
  structure(columns, names = as.character(names(columns)), class = "data.frame", row.names = .set_row_names(rows))
}
