namespace SparseLme.Tests;

[Trait(Speed.Name, Speed.Slow)]
public class ClusterApiTests : ClusterSandbox
{
    [Fact]
    public async Task Snippet_fits_on_a_cluster()
    {
        await AddSilos(1);
        var (connectionString, data, formula, folder) = (
            Database.Connection,
            DataSource.FromFile(Catalogue.SmallSkew),
            Catalogue.SmallFormula,
            At("fit")
        );

        await using var cluster = await Cluster.ConnectAsync(connectionString);
        var fit = await cluster.CreateAsync(data, formula, folder, name: "long-jump");
        var fits = await cluster.ListAsync();

        Assert.Equal(
            ("long-jump", "finished", fit.Rows),
            (fits[0].Name, fits[0].State, fits[0].Rows)
        );
    }
}
