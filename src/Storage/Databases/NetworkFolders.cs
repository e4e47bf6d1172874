namespace SparseLme.Storage;

/// <summary>Tells folders that other machines may have open too.</summary>
internal static class NetworkFolders
{
    /// <summary>
    /// A file system in user space does not say where its files are, so it counts unless it is a
    /// container's own.
    /// </summary>
    public static bool Hold(string path)
    {
        var folder = new FileInfo(path).Directory;
        while (folder is { Exists: false })
        {
            folder = folder.Parent;
        }

        try
        {
            return folder is not null
                && new DriveInfo(folder.FullName) is var drive
                && IsShared(drive.DriveType, drive.DriveFormat);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            // Opening the file meets the same fault, and explains it.
            return false;
        }
    }

    /// <summary>
    /// .NET calls ecryptfs and fuseblk network drives, but they are an encrypted folder and a local
    /// disk, such as one with NTFS.
    /// </summary>
    public static bool IsShared(DriveType type, string format) =>
        (
            type == DriveType.Network
            && format is not ("ecryptfs" or "fuseblk")
            && !format.StartsWith("fuseblk.", StringComparison.Ordinal)
        )
        || format
            is "fuse"
                or "macfuse"
                or "virtiofs"
                or "vboxsf"
                or "9p"
                or "v9fs"
                or "lustre"
                or "gpfs"
                or "beegfs"
                or "webdav"
        || (
            format.StartsWith("fuse.", StringComparison.Ordinal)
            && !format.EndsWith("overlayfs", StringComparison.Ordinal)
        );
}
