namespace SparseLme.Storage;

[MemoryPackable]
internal sealed partial record ShardV1(MemberV1[] Members)
{
    public static ShardV1 From(ShardRecord shard) =>
        new(
            Array.ConvertAll(shard.Members, member => new MemberV1(
                member.Id,
                member.Rows,
                member.Generation
            ))
        );

    public ShardRecord Restore() =>
        new(
            Array.ConvertAll(Members, member => new Member(
                member.Id,
                member.Rows,
                member.Generation
            ))
        );
}

[MemoryPackable]
internal sealed partial record MemberV1(string Id, int Rows, long Generation);
