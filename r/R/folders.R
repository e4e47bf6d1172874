most_folders <- 4

# Runs some work with a folder, which holds the fit if there is one.
in_folder <- function(object, work) {
  root <- take_folder(object)
  on.exit(unlink(root, recursive = TRUE))
  folder <- file.path(root, "fit")
  result <- work(folder)

  # The folder now holds any fit that the work has made, and otherwise the one that it began with.
  held <- if (inherits(result, "sparselme")) result else object
  if (!is.null(held)) {
    files <- list.files(c(root, folder), full.names = TRUE, all.files = TRUE, no.. = TRUE)
    unlink(setdiff(files, c(folder, file.path(folder, "fit.db"))), recursive = TRUE)
    keep_folder(root, held$database)
  }
  result
}

# Forks share R's temporary folder. So a folder's name says whose it is, and whether it is kept or in use.
new_root <- function() tempfile(sprintf("sparselme-%d-", Sys.getpid()), tempdir(check = TRUE))

kept_name <- function(root) paste0(root, "-kept")

# A kept folder is taken off the list while it is in use, so that one whose work fails is never used again.
take_folder <- function(object) {
  at <- Position(function(kept) identical(kept$database, object$database), own_session()$folders)
  root <- if (!is.na(at)) session$folders[[at]]$root
  session$folders[at[!is.na(at)]] <- NULL
  if (is.null(root) || !suppressWarnings(file.rename(kept_name(root), root)) || !file.exists(file.path(root, "fit", "fit.db"))) {
    unlink(root, recursive = TRUE)
    root <- new_root()
    dir.create(file.path(root, "fit"), recursive = TRUE)
    if (!is.null(object)) writeBin(object$database, file.path(root, "fit", "fit.db"))
  }
  root
}

keep_folder <- function(root, database) {
  suppressWarnings(file.rename(root, kept_name(root)))
  folders <- c(list(list(root = root, database = database)), session$folders)
  session$folders <- utils::head(folders, most_folders)
  dropped <- vapply(folders[-seq_len(most_folders)], function(kept) kept_name(kept$root), "")
  unlink(c(dropped, Filter(is_orphaned, all_folders())), recursive = TRUE)
}

all_folders <- function() list.files(tempdir(), "^sparselme-[0-9]+-[0-9a-f]+(-kept)?$", full.names = TRUE)

# Whether the fork that made a folder has ended. A signal of 0 only asks.
is_orphaned <- function(root) {
  pid <- as.integer(strsplit(basename(root), "-", fixed = TRUE)[[1]][2])
  .Platform$OS.type == "unix" && pid != Sys.getpid() && !tools::pskill(pid, 0L)
}

# Earlier fits may hold someone who is being erased, whichever fork kept them.
forget_folders <- function() {
  own_session()
  session$folders <- list()
  unlink(Filter(function(root) endsWith(root, kept_name("")) || is_orphaned(root), all_folders()), recursive = TRUE)
}

copy_of <- function(object, folder) {
  dir.create(folder)
  writeBin(object$database, file.path(folder, "fit.db"))
  folder
}
