using SparseLme.Storage;

namespace SparseLme.Tests;

public class FileSystemTests
{
    /// <summary>The types are those that .NET gives these formats.</summary>
    [Theory]
    [InlineData(DriveType.Network, "nfs4", true)]
    [InlineData(DriveType.Unknown, "fuse.sshfs", true)]
    [InlineData(DriveType.Network, "ecryptfs", false)]
    [InlineData(DriveType.Network, "fuseblk", false)]
    [InlineData(DriveType.Fixed, "ext4", false)]
    public void Only_what_other_machines_can_open_is_shared(
        DriveType type,
        string format,
        bool isShared
    ) => Assert.Equal(isShared, NetworkFolders.IsShared(type, format));
}
