#' Add results to a fit, or change its model
#'
#' A small update refits only the individuals concerned. `summary()` then says what changed. The old fit stays valid.
#'
#' Without `newdata` or `remove`, the model is fitted afresh with the rest of its call as it was: `subset`, `weights`,
#' `cens()`, `trunc()`, `na.action`, `contrasts` and the options. Under `log(.) ~ .` the bounds of the response are
#' transformed with it. A fit from an earlier release keeps that release's defaults.
#'
#' @param object A fit.
#' @param formula. Changes to the formula, as in `. ~ . + wind`.
#' @param newdata New rows. The fit's data are afterwards the old rows followed by these.
#' @param sync Whether `newdata` is the whole truth, so that rows are added, corrected and dropped to match it.
#' @param subset Which of the fit's rows to fit afresh. With `data`, it replaces the fit's own subset, and `NULL` drops that.
#' @param remove Ids to erase from the fit, with their rows of its data. Where others' rows name them, as an opponent,
#'   they get a pseudonym.
#' @param ... With `newdata` or `remove`, flags of `sparselme update`: `replace`, `full`, `force` or `dry_run = TRUE`.
#'   Otherwise arguments of [sparselme()], for a new fit.
#' @param quiet Whether to hide the progress.
#' @return The new fit. After new rows, its `changes` has each changed individual's lasting level `before` and `after`,
#'   with the clearest change first. A dry run prints what it would do, and returns the old one.
#' @examplesIf !is.null(sparselme_path(must_exist = FALSE))
#' fit <- sparselme(weight ~ Time + (1 | Chick), subset(ChickWeight, Time < 21))
#' nobs(update(fit, newdata = subset(ChickWeight, Time == 21)))
#' @export
update.sparselme <- function(object, formula. = NULL, newdata = NULL, ..., # nolint: object_name_linter. The name is update()'s own.
                             sync = FALSE, remove = NULL, subset = NULL, quiet = FALSE) {
  object <- current(object)
  if (sum(!is.null(formula.), !is.null(newdata), !is.null(remove)) > 1) {
    fail("Give one of a formula, newdata and remove at a time.")
  }
  newdata <- if (is.data.frame(formula.)) formula. else newdata
  check_update(is.null(newdata), is.null(remove), sync, !missing(subset))
  if (!is.null(newdata)) {
    options <- c(request_options("update() with newdata", "update", ...), list(sync = sync))
    fit <- add_rows(object, newdata, options, quiet)
    if (isTRUE(options$dry_run)) invisible(fit) else fit
  } else if (!is.null(remove)) {
    remove_ids(object, remove, request_options("update() with remove", "remove", ...), quiet)
  } else {
    refit(object, formula., if (!missing(subset)) list(substitute(subset)), parent.frame(), ..., quiet = quiet)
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
  rows <- new_rows(object, newdata)
  note_beyond_subset(object, rows$data)
  first_key <- next_key(object)
  in_folder(object, function(folder) {
    data <- sent_rows(object, rows, first_key)
    reply <- naming_inputs(object, rows$data, ask("update", fit = folder, data = data, options = options, quiet = quiet))
    if (isTRUE(options$dry_run)) {
      cat(reply$text)
      return(object)
    }

    # The map has the key of the fit's row that stands for each new one: its own, or an earlier equal's.
    own <- first_key - 1 + seq_len(nrow(newdata))
    keys <- ifelse(is.na(reply$tables$map$key), own, reply$tables$map$key)
    fit <- if (options$sync) with_only(object, rows, keys) else if (reply$changed) with_more(object, rows, keys, keys == own) else object
    if (reply$changed) {
      fit <- with_results(fit, reply, folder)
      was_replaced <- is.na(fit$rows$.fitted) & fit$keys %in% object$keys[!is.na(object$rows$.fitted)]
      fit <- if (any(was_replaced) && !options$sync) keep_rows(fit, !was_replaced) else fit
    }
    fit
  })
}

with_only <- function(fit, rows, keys) {
  fit$rows <- rows_at(fit$rows, match(keys, fit$keys))
  fit[c("data", "computed", "keys")] <- list(rows$data, rows$computed, keys)
  without_origin(fit)
}

with_more <- function(fit, rows, keys, is_new) {
  fit$data <- bind_frames(fit$data, rows$data[is_new, , drop = FALSE])
  fit$computed <- bind_frames(fit$computed, rows$computed[is_new, , drop = FALSE])
  fit$keys <- c(fit$keys, keys[is_new])
  without_origin(fit)
}

# The fit's rows are no longer those of the data that its call named.
without_origin <- function(fit) {
  fit$origin <- NULL
  fit$arguments["data"] <- list(NULL)
  fit
}

# A subset may be a cut-off that new rows are meant to pass, so they are all taken.
note_beyond_subset <- function(object, data) {
  for (subset in object$arguments$subsets) {
    picked <- if (is_of_columns(subset, data)) tryCatch(eval(subset, data, globalenv()), error = function(error) NULL)
    if (is.logical(picked) && length(picked) == nrow(data) && !all(picked, na.rm = TRUE)) {
      warn(
        "The fit's subset, ", deparse1(subset), ", would leave out ", sum(!picked, na.rm = TRUE), " of the new rows. ",
        "It does not apply to newdata, so they were taken too."
      )
    }
  }
}
