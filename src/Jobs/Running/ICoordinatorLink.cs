namespace SparseLme.Jobs;

/// <summary>The way to one fit's coordinator, for the length of one job.</summary>
internal interface ICoordinatorLink : IAsyncDisposable
{
    /// <summary>From here on the fit may be changed.</summary>
    Task<JobClient> Open();

    /// <summary>Does early what it can of the work of closing.</summary>
    void Flush();

    /// <summary>
    /// Stores these beside a generation that has yet to be published, if this client is the fit's
    /// one writer.
    /// </summary>
    void Keep(long generation, RowDeviations deviations);
}
