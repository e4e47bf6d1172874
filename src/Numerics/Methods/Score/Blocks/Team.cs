using SparseLme.Numerics.Engine;
using SparseLme.Numerics.Methods.Sampling;
using SparseLme.Numerics.Model;
using SparseLme.Numerics.Solvers;

namespace SparseLme.Numerics.Methods.Score;

/// <summary>
/// The individuals who share a <see cref="Block"/>, with all that they have lent it.
/// </summary>
internal sealed class Team
{
    // Near the mean of a half-normal.
    private const double StartingHalfNormal = 0.8;

    private readonly List<BlockChain> _chains = [];

    /// <param name="individuals">Up to eight.</param>
    public Team(Individual[] individuals, ShardTeams shard, ModelSpec model)
    {
        // The lower and the upper lanes take them in turn, since those are the two halves of the
        // ProductKind.
        var seated = Arrays.Of(Block.Size, lane =>
            individuals.ElementAtOrDefault(lane % 4 * 2 + lane / 4)
        );
        Block = new(model, Array.ConvertAll(seated, one => one?.Design));
        Rows = new(model, seated, Block.Steps.Length, shard.Levels);
        Members =
        [
            .. seated.Select(
                (one, lane) => one is null ? null : new Member(one, shard, this, lane)
            ),
        ];
        StreamOwner = individuals[0].StreamOwner;
    }

    /// <summary>One for each lane. A spare lane has null.</summary>
    public Member?[] Members { get; }

    public Block Block { get; }

    public BlockRows Rows { get; }

    /// <summary>It names the team's random streams.</summary>
    public ulong StreamOwner { get; }

    /// <summary>
    /// The round's chain, once it has borrowed from any member who has it at home.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    public BlockChain Borrow(ScoreRound round, Workspace workspace)
    {
        var isFirst = _chains.Count <= round.Chain;
        while (_chains.Count <= round.Chain)
        {
            _chains.Add(new(Block, workspace.Model));
        }

        var chain = _chains[round.Chain];
        for (var lane = 0; lane < Block.Size; lane++)
        {
            if (chain.HasBorrowed(lane) || Members[lane] is not { } member)
            {
                continue;
            }

            var individual = member.Individual;
            var state = StateOf(member, round.Chain, workspace);
            chain.Borrow(state, lane);
            if (isFirst && round.SavesMemory)
            {
                individual.ForgetDesign();
            }

            // One that has worked its design out again takes part in other rounds, which would
            // only make these again too.
            if (!individual.HasDesign)
            {
                state.Rows = [];
                state.SmoothedScores = [];
            }
        }

        return chain;
    }

    /// <summary>A point if the lane has no row at that step.</summary>
    [MethodImpl(Simd.Inline)]
    public RowInterval IntervalAt(int step, int lane) =>
        Block.Steps[step].Row.Lane(lane) is >= 0 and var row
            ? Members[lane]!.Intervals[row]
            : default;

    /// <summary>Null if the lane has no row at that step.</summary>
    [MethodImpl(Simd.Inline)]
    public Outcome? OutcomeAt(int step, int lane) =>
        Block.Steps[step].Row.Lane(lane) is >= 0 and var row ? Members[lane]!.Outcomes[row] : null;

    /// <summary>With first latents, unless the score has left it some.</summary>
    private static SamplerState StateOf(Member member, int chain, Workspace workspace)
    {
        var individual = member.Individual;
        var samplers = member.State.Samplers;
        var hasDrawn = chain < samplers.Count;
        if (hasDrawn && samplers[chain].SmoothedScores.Length > 0)
        {
            return samplers[chain];
        }

        var state = IndividualChain.Begin(individual, chain, workspace);
        individual.StartStream(workspace);
        for (var column = 1; !hasDrawn && column < state.Coefficients.Length; column++)
        {
            var isIncluded = workspace.Random.Uniform() < workspace.Round.Population.InclusionRate;
            state.Coefficients[column] = isIncluded ? 1 : 0;
        }

        if (individual.Design.Outcomes.Length > 0)
        {
            IndividualChain.Rebase(individual, state, workspace);
            OutcomeChain.DrawLatents(individual.Design, state, workspace);
            return state;
        }

        foreach (ref var row in state.Rows.AsSpan())
        {
            row.Precision = 1;
            row.HalfNormal = workspace.Model.Row.Family.IsSkewed ? StartingHalfNormal : 0;
        }

        return state;
    }

    /// <summary>An individual's seat in a team.</summary>
    internal sealed class Member : ILoan
    {
        private readonly Team _team;
        private readonly int _lane;

        public Member(Individual individual, ShardTeams shard, Team team, int lane)
        {
            _team = team;
            _lane = lane;
            Individual = individual;
            Shard = shard;
            State = individual.State;
            Intervals = individual.Design.Intervals;
            Outcomes = individual.Design.Outcomes;
            BetweenColumns = individual.Design.BetweenColumns;
            individual.Loan = this;
        }

        public Individual Individual { get; }

        public ShardTeams Shard { get; }

        /// <summary>Reading it recalls no loan, so only what is not on loan is whole.</summary>
        public IndividualState State { get; }

        public RowInterval[] Intervals { get; }

        public Outcome[] Outcomes { get; }

        public double[] BetweenColumns { get; }

        public void Recall()
        {
            foreach (var chain in _team._chains)
            {
                if (chain.HasBorrowed(_lane))
                {
                    chain.Return(_lane, (int)_team.Rows.Counts[_lane]);
                }
            }
        }
    }
}
