using Orleans.GrainDirectory;
using SparseLme.Data;
using SparseLme.Numerics.Engine;
using SparseLme.Numerics.Model;

namespace SparseLme.Grains;

/// <summary>
/// Owns one individual's state. It is not reentrant, so nothing else can reach that state while it
/// attends a channel.
/// </summary>
[BesideCallerPlacement, GrainDirectory(BesideCaller.Directory), GrainType("individual")]
internal sealed class IndividualGrain(RoundChannels channels) : Grain, IIndividualGrain
{
    private IndividualRows? _rows;
    private Individual? _individual;
    private long _epoch;

    public Task<int> Wake(Packed<Awakening> awakening)
    {
        var (epoch, model, stored, newRows) = awakening.Value;
        var (rows, state) = (stored, newRows) switch
        {
            (null, not null) => new IndividualRecord(newRows, new()),
            (not null, null) => stored,
            (not null, not null) => stored.With(newRows, model),
            _ => throw new ArgumentException(
                "An individual needs a record or rows.",
                nameof(awakening)
            ),
        };
        _epoch = epoch;
        _rows = rows;
        _individual = new(model, rows.Id, rows.Observations, state);
        return Task.FromResult(rows.Observations.Count);
    }

    public Task<int> Extend(long epoch, Packed<ModelSpec> model, Packed<IndividualRows> rows)
    {
        (_rows, var state) = new IndividualRecord(
            _rows ?? throw NotAwake(),
            StateIn(epoch).State
        ).With(rows.Value, model.Value);
        _individual = new(model.Value, _rows.Id, _rows.Observations, state);
        return Task.FromResult(_rows.Observations.Count);
    }

    public async Task Attend(long epoch, Guid channel, int seat)
    {
        var individual = StateIn(epoch);
        var rounds = channels.GetValueOrDefault(channel) ?? throw NotAwake();
        while (await rounds.Next(seat) is { } workspace)
        {
            individual.Advance(workspace);
        }

        individual.EndLoan();
    }

    public Task<Packed<IndividualRecord>> Record(long epoch) =>
        Task.FromResult(
            new Packed<IndividualRecord>(new(_rows ?? throw NotAwake(), StateIn(epoch).State))
        );

    public Task Release(long epoch)
    {
        if (_epoch <= epoch)
        {
            _rows = null;
            _individual = null;
            DeactivateOnIdle();
        }

        return Task.CompletedTask;
    }

    private Individual StateIn(long epoch) =>
        _epoch == epoch && _individual is not null ? _individual : throw NotAwake();

    private StateLostException NotAwake() => new(this.GetPrimaryKeyString());
}
