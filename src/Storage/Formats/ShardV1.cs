namespace SparseLme.Storage;

[MemoryPackable]
internal sealed partial record ShardV1(MemberV1[] Members)
{
    public static ShardV1 From(ShardRecord shard) =>
        new(
            Array.ConvertAll(shard.Members, member => new MemberV1(
                member.Id,
                member.Rows,
                member.Generation,
                member.RowsGeneration
            ))
        );

    public ShardRecord Restore() =>
        new(
            Array.ConvertAll(Members, member => new Member(
                member.Id,
                member.Rows,
                member.Generation,
                member.RowsGeneration == 0 ? member.Generation : member.RowsGeneration
            ))
        );
}

/// <param name="RowsGeneration">From version 2 of the record.</param>
[MemoryPackable]
internal sealed partial record MemberV1(string Id, int Rows, long Generation, long RowsGeneration);
