most_folders <- 4

# Runs some work with a file for data, and a folder that holds the fit if there is one.
in_folder <- function(object, work) {
  root <- take_folder(object)
  is_whole <- FALSE
  on.exit(if (!is_whole) unlink(root, recursive = TRUE))
  folder <- file.path(root, "fit")
  result <- work(folder, file.path(root, "rows.csv"))

  # The folder now holds any fit that the work has made, and otherwise the one that it began with.
  held <- if (inherits(result, "sparselme")) result else object
  if (!is.null(held)) {
    unlink(setdiff(list.files(c(root, folder), full.names = TRUE), c(folder, file.path(folder, "fit.db"))), recursive = TRUE)
    keep_folder(root, held$database)
    is_whole <- TRUE
  }
  result
}

# A kept folder is taken off the list while it is in use, so that one whose work fails is never used again.
take_folder <- function(object) {
  stopifnot("That is not a fit from sparselme()." = is.null(object) || inherits(object, "sparselme"))
  at <- Position(function(kept) identical(kept$database, object$database), own_session()$folders)
  root <- if (!is.na(at)) session$folders[[at]]$root
  session$folders[at[!is.na(at)]] <- NULL
  if (is.null(root) || !file.exists(file.path(root, "fit", "fit.db"))) {
    root <- tempfile("sparselme", tempdir(check = TRUE))
    dir.create(file.path(root, "fit"), recursive = TRUE)
    if (!is.null(object)) writeBin(object$database, file.path(root, "fit", "fit.db"))
  }
  root
}

keep_folder <- function(root, database) {
  folders <- c(list(list(root = root, database = database)), session$folders)
  session$folders <- utils::head(folders, most_folders)
  drop_folders(folders[-seq_len(most_folders)])
}

drop_folders <- function(folders) unlink(vapply(folders, function(kept) kept$root, ""), recursive = TRUE)

# Earlier fits may hold someone who is being erased.
forget_folders <- function() {
  drop_folders(own_session()$folders)
  session$folders <- list()
}

labels_of <- function(folder, file, data_name) stats::setNames(c("the fit", data_name), c(folder, file))
