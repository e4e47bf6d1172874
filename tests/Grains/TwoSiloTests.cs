using Microsoft.Extensions.DependencyInjection;
using Orleans.Storage;
using Orleans.TestingHost;
using SparseLme.Coordinator;
using SparseLme.Grains;
using SparseLme.Jobs;
using SparseLme.Silo;
using SparseLme.Storage;

namespace SparseLme.Tests;

/// <summary>
/// The grains on Orleans' own test cluster, whose two silos serialise what they send each other.
/// </summary>
public class TwoSiloTests : Sandbox
{
    [Theory]
    [InlineData(FitMethod.Refined, "exact", Careers.Formula)]
    [InlineData(FitMethod.Refined, "score", Catalogue.EveryTerm)]
    [InlineData(FitMethod.Refined, "auto", Catalogue.ListWithEveryTerm)]
    [InlineData(FitMethod.Variational, "auto", Careers.Formula)]
    public async Task Two_silos_give_the_result_of_one(
        FitMethod method,
        string sampler,
        string formula
    )
    {
        var (data, options) = (
            DataSource.FromFile(await SimulateCareers(100)),
            new FitOptions
            {
                Method = method,
                Sampler = sampler,
                Iterations = 200,
            }
        );
        await using var cluster = await Deploy();
        var host = new FitRegistry(
            cluster.Silos[0].ServiceProvider.GetRequiredService<RecordDatabase>(),
            () => Task.FromResult<IGrainFactory>(cluster.Client)
        );
        DetailedGrainStatistic[] grains = null;
        await NewFit.Run(
            new RegisteredFit(host, "fit", new(At("two"))),
            options.ToRequest(data, formula),
            progress => grains ??= Active().Result,
            default
        );
        Assert.Equal(
            Tables((await Fit.CreateAsync(data, formula, At("one"), options)).Folder),
            Tables(At("two"))
        );

        var shards = grains
            .Where(grain => grain.GrainId.Type.ToString() == "shard")
            .ToDictionary(grain => grain.GrainId.Key.ToString(), grain => grain.SiloAddress);
        var individuals = grains
            .Where(grain => grain.GrainId.Type.ToString() == "individual")
            .ToList();
        Assert.Equal((2, 100), (shards.Values.Distinct().Count(), individuals.Count));
        Assert.All(individuals, grain =>
            Assert.Equal(
                shards[grain.GrainId.Key.ToString()[..^"/A0001".Length]],
                grain.SiloAddress
            )
        );

        await Eventually.Holds(
            async () =>
                !(await Active()).Any(grain => grain.GrainId.Type.ToString() == "individual"),
            () => "The individuals of a finished fit are still in memory."
        );

        Task<DetailedGrainStatistic[]> Active() =>
            cluster.Client.GetGrain<IManagementGrain>(0).GetDetailedGrainStatistics();
    }

    [Fact]
    [Trait(Speed.Name, Speed.Slow)]
    public async Task Silos_that_pass_rounds_on_to_others_give_the_result_of_one()
    {
        const string Formula = "distance ~ age + (spline(age, 5) | athlete) + (1 | month(date))";
        var (data, options) = (
            DataSource.FromFile(await SimulateCareers(2800, "--rows", "6")),
            new FitOptions { Chains = 2, Iterations = 20 }
        );
        await using var cluster = await Deploy(13);
        var host = new FitRegistry(
            cluster.Silos[0].ServiceProvider.GetRequiredService<RecordDatabase>(),
            () => Task.FromResult<IGrainFactory>(cluster.Client)
        );
        await NewFit.Run(
            new RegisteredFit(host, "fit", new(At("many"))),
            options.ToRequest(data, Formula),
            null,
            default
        );
        Assert.Equal(
            Tables((await Fit.CreateAsync(data, Formula, At("one"), options)).Folder),
            Tables(At("many"))
        );
        Assert.InRange(new FolderFit(At("one")).Snapshot().Shards.Length, 13, 32);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task Second_coordinator_never_deletes_a_checkpoint_that_takes_effect(
        bool checkpointEndsFirst
    )
    {
        var fit = await Fit.CreateAsync(
            DataSource.FromFile(await SimulateCareers(5)),
            Careers.Formula,
            At("one"),
            new() { Iterations = 20 }
        );
        await using var cluster = await Deploy();
        var store = cluster.Silos[0].ServiceProvider.GetRequiredService<IRecordStore>();
        var (coordinator, shard) = (
            GrainId.Create("coordinator", "fit/test"),
            GrainId.Create("shard", "fit/test/0")
        );
        FitJournal first = new(store, coordinator),
            second = new(store, coordinator);
        var generation = await first.NextGeneration();
        await store.Write(shard, generation, new ShardRecord([]));
        await second.Load();

        var snapshot = new FolderFit(fit.Folder).Snapshot() with
        {
            Shards = [generation],
            Generations = [generation],
        };
        Func<Task> checkpoint = () => first.Checkpoint(snapshot, null);
        await (checkpointEndsFirst ? checkpoint() : second.TakeOver());
        await Assert.ThrowsAsync<InconsistentStateException>(
            checkpointEndsFirst ? second.TakeOver : checkpoint
        );
        await second.Load();
        var isStored = (await store.Read<ShardRecord>(shard, generation)).Value is not null;
        Assert.Equal(
            (checkpointEndsFirst, checkpointEndsFirst),
            (second.Record.Working is not null, isStored)
        );
    }

    [Fact]
    public async Task Repeated_round_applies_once_and_an_old_epoch_is_refused()
    {
        await using var cluster = await Deploy();
        var (design, data, settings) = PlainRunner.Learn(
            Careers.Formula,
            new Careers(5, 10).Simulate(1).ToTable(),
            new() { MethodName = "vb" }
        );
        var (model, silo) = (design.Model(settings), cluster.Silos[0].SiloAddress);
        var population = new Population
        {
            Fixed = new double[model.FixedCount],
            InterceptVariance = 1,
            SlabVariance = 1,
            Skewness = 1,
            Df = 5,
        }
            .WithVariances(3, 1)
            .WithInclusion(0.5, 2);
        var shard = cluster.Client.GetGrain<IShardGrain>("fit/test/0");
        RequestContext.Set(Orleans.Runtime.Placement.IPlacementDirector.PlacementHintKey, silo);
        Assert.Equal(await Sweep(epoch: 1, times: 1), await Sweep(epoch: 2, times: 3));
        await Assert.ThrowsAsync<StateLostException>(() => shard.Save(1, 3, isFinal: false));
        await shard.Close(2, releases: true);

        async Task<double[]> Sweep(long epoch, int times)
        {
            Assert.True(await shard.Open(new(new(epoch, 0, silo.ToParsableString(), model, 0, 0))));
            await shard.Change(epoch, new(new([.. data.Individuals], [])));
            Round[] rounds =
            [
                new SelectRound
                {
                    Number = 1,
                    Population = population,
                    Pending = PendingChange.None with { StartsSweep = true },
                },
                new DrawRound { Number = 2, Population = population },
            ];
            Packed<Sums> reply = null;
            foreach (var round in rounds.SelectMany(round => Enumerable.Repeat(round, times)))
            {
                reply = await shard.Advance(epoch, new(round), null);
            }

            return reply.Value.Scalars;
        }
    }

    [Fact]
    public async Task Shard_moves_with_its_individuals_though_its_caller_remembers_the_old_silo()
    {
        await using var cluster = await Deploy();
        var (design, data, settings) = PlainRunner.Learn(
            Careers.Formula,
            new Careers(5, 10).Simulate(1).ToTable(),
            new() { MethodName = "vb" }
        );
        var (model, grains) = (
            design.Model(settings),
            cluster.Silos[0].ServiceProvider.GetRequiredService<IGrainFactory>()
        );
        var shard = grains.GetGrain<IShardGrain>("fit/test/0");
        foreach (var epoch in Enumerable.Range(1, 4))
        {
            var silo = cluster.Silos[epoch % 2].SiloAddress.ToParsableString();
            await Ask();

            // The old activations must have ended, so that no message is forwarded by luck.
            await Eventually.Holds(
                async () =>
                    (
                        await cluster
                            .Client.GetGrain<IManagementGrain>(0)
                            .GetDetailedGrainStatistics()
                    ).All(grain =>
                        grain.GrainId.Type.ToString() is not ("shard" or "individual")
                        || grain.SiloAddress.ToParsableString() == silo
                    ),
                () => "A grain has not left its silo."
            );
            Assert.True(await Ask());
            await shard.Change(epoch, new(new([.. data.Individuals], [])));
            Assert.Equal(
                Enumerable.Repeat(silo, data.Individuals.Count),
                (await cluster.Client.GetGrain<IManagementGrain>(0).GetDetailedGrainStatistics())
                    .Where(grain => grain.GrainId.Type.ToString() == "individual")
                    .Select(grain => grain.SiloAddress.ToParsableString())
            );

            Task<bool> Ask() => shard.Open(new(new(epoch, 0, silo, model, 0, 0)));
        }
    }

    private async Task<InProcessTestCluster> Deploy(short silos = 2)
    {
        var (database, builder) = (
            new FitDatabase(At("fits.db")),
            new InProcessTestClusterBuilder(silos)
        );
        database.Prepare();
        builder.Options.ConfigureFileLogging = false;
        builder.ConfigureSilo(
            (_, silo) => silo.AddFits(database, null).UseInMemoryReminderService()
        );
        builder.ConfigureHost(host => host.Services.AddMessages());
        var cluster = builder.Build();
        await cluster.DeployAsync();
        return cluster;
    }
}
