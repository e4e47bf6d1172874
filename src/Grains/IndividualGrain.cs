using Orleans.Placement;
using SparseLme.Data;
using SparseLme.Numerics;

namespace SparseLme.Grains;

/// <summary>Owns one individual's state. It is not reentrant, so nothing else can reach that state while it attends a channel.</summary>
[PreferLocalPlacement, GrainType("individual")]
internal sealed class IndividualGrain(IRecordStore store, RoundChannels channels) : Grain, IIndividualGrain
{
    private IndividualRows? _rows;
    private Individual? _individual;

    public async Task<RowCounts?> Wake(Packed<Awakening> awakening)
    {
        var (silo, model, generation, newRows) = awakening.Value;
        if (silo != RuntimeIdentity)
        {
            DeactivateOnIdle();
            return null;
        }

        var stored = generation == 0 ? null : await store.ReadNamed<IndividualRecord>(this.GetGrainId(), generation);
        var (rows, state, repeats) = (stored, newRows) switch
        {
            (null, not null) => (newRows, new IndividualState(), 0),
            (not null, null) => (stored.Rows, stored.State, 0),
            (not null, not null) => Merge(model, stored, newRows),
            _ => throw new ArgumentException("An individual needs a record or rows.", nameof(awakening)),
        };
        (_rows, _individual) = (rows, new(model, rows.Id, rows.Observations, state));
        return new(rows.Observations.Count, 1, repeats);
    }

    public async Task Attend(Guid channel, int seat)
    {
        var individual = _individual ?? throw NotAwake();
        var rounds = channels.GetValueOrDefault(channel) ?? throw NotAwake();
        while (await rounds.Next(seat) is { } workspace)
        {
            individual.Advance(workspace);
        }
    }

    public Task Save(long generation) =>
        store.Write(this.GetGrainId(), generation, new IndividualRecord(_rows ?? throw NotAwake(), _individual!.State));

    private static (IndividualRows Rows, IndividualState State, int Repeats) Merge(ModelSpec model, IndividualRecord stored, IndividualRows newRows)
    {
        var rows = stored.Rows.Append(newRows);
        var known = stored.Rows.Cells.Select(Join).ToHashSet();
        var state = stored.State.AfterNewRows(
            IndividualDesign.LiveColumns(model, stored.Rows.Observations), IndividualDesign.LiveColumns(model, rows.Observations));
        return (rows, state, newRows.Cells.Select(Join).Count(known.Contains));

        static string Join(string[] cells) => string.Join('\0', cells);
    }

    private StateLostException NotAwake() => new(this.GetPrimaryKeyString());
}
