using SparseLme.Storage;

namespace SparseLme.Tests;

/// <summary>
/// On SSHFS over a pipe, with no cache, so that files cannot be mapped into shared memory.
/// </summary>
[Trait(Speed.Name, Speed.Slow)]
public class NetworkFolderTests : Sandbox, IAsyncLifetime
{
    private bool _isMounted;

    public async ValueTask InitializeAsync()
    {
        var server = Checkout.Find("sftp-server", "/usr/lib/openssh");
        Assert.SkipUnless(
            server is not null && Checkout.Find("sshfs") is not null && File.Exists("/dev/fuse"),
            "This needs sshfs, sftp-server and FUSE."
        );
        Directory.CreateDirectory(At("server"));
        Directory.CreateDirectory(At("home"));
        var link = Write("link.sh", $"exec {server} 2>/dev/null");
        try
        {
            await Checkout.Output(
                Checkout.Command(
                    "sshfs",
                    $"here:{At("server")}",
                    At("home"),
                    "-o",
                    $"direct_io,ssh_command=sh {link}"
                )
            );
            _isMounted = true;
        }
        catch (InvalidOperationException error)
            when (error.Message.Contains("permi", StringComparison.OrdinalIgnoreCase))
        {
            Assert.Skip("This user may not mount.");
        }
    }

    public async ValueTask DisposeAsync()
    {
        if (_isMounted)
        {
            await Checkout.Output(Checkout.Command("fusermount3", "-uz", At("home")));
        }

        Dispose();
        GC.SuppressFinalize(this);
    }

    [Fact]
    public async Task Fit_is_made_changed_and_read_as_on_a_local_disk()
    {
        var (data, added) = (await SimulateCareers(20), Write("new.csv", Catalogue.NewResults));
        foreach (var folder in (string[])["local", "home/fit"])
        {
            await FitTo(folder, data, Careers.Formula, "--iterations", "200");
            await Succeed("update", At(folder), added);
            await Succeed("remove", At(folder), "A0001");
        }

        Assert.Equal(Tables(At("local")), Tables(At("home/fit")));
        Assert.Empty(FitFile.Mentioning(At("server/fit"), "A0001"));
        var expected = (await Succeed("predict", At("local"), added)).Output;
        Assert.Equal(
            expected,
            (await Succeed("predict", CopyOf(At("local"), "home/copied"), added)).Output
        );
        Assert.Equal(expected, (await Succeed("predict", At("server/fit"), added)).Output);
        await Succeed(
            "update",
            CopyOf(Catalogue.Stored("1-refined"), "home/earlier"),
            Catalogue.Stored("added.csv")
        );
    }

    [Fact]
    public async Task Second_program_is_told_why_it_cannot_open_the_fit()
    {
        Directory.CreateSymbolicLink(
            At("linked"),
            await FitTo(
                "home/fit",
                await SimulateCareers(20),
                Careers.Formula,
                "--iterations",
                "50"
            )
        );
        using (new FitReader(new FitDatabase(At("home/fit/fit.db")), Grains.GrainKeys.LocalFit))
        {
            var refusal = await Assert.ThrowsAsync<InvalidOperationException>(() =>
                Checkout.Output(StartInfo("summary", At("linked")))
            );
            Assert.Contains("on a network file system only one can", refusal.Message);
        }

        Assert.Contains("individuals", await Checkout.Output(StartInfo("summary", At("linked"))));
    }
}
