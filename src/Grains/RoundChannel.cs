using System.Collections.Concurrent;
using System.Runtime.CompilerServices;
using SparseLme.Numerics.Engine;

namespace SparseLme.Grains;

/// <summary>
/// Feeds rounds from a shard to the open <see cref="IIndividualGrain.Attend"/> calls of its
/// individuals. Each call resumes on the shard's thread, in the order of the seats, and runs until
/// it waits again. So a round costs no message and no scheduling for each individual, and their
/// sums have a fixed order.
/// </summary>
internal sealed class RoundChannel
{
    private readonly Action?[] _waiting;
    private readonly TaskCompletionSource _full = new(
        TaskCreationOptions.RunContinuationsAsynchronously
    );
    private readonly Lock _seating = new();
    private Workspace? _current;
    private int _emptySeats;
    private bool _isClosed;

    public RoundChannel(int seats)
    {
        _waiting = new Action?[seats];
        _emptySeats = seats;
        if (seats == 0)
        {
            _full.SetResult();
        }
    }

    /// <summary>Completes when every seat has been taken.</summary>
    public Task Full => _full.Task;

    /// <summary>Awaits the workspace of the next round, or null when the channel closes.</summary>
    public Seat Next(int seat) => new(this, seat);

    /// <summary>
    /// Offers a round to every seat. False if a call failed, and so did not come back to wait.
    /// </summary>
    public bool Offer(Workspace workspace)
    {
        _current = workspace;
        for (var seat = 0; seat < _waiting.Length; seat++)
        {
            Resume(seat);
            if (_waiting[seat] is null)
            {
                return false;
            }
        }

        return true;
    }

    public void Close()
    {
        lock (_seating)
        {
            _current = null;
            _isClosed = true;
        }

        for (var seat = 0; seat < _waiting.Length; seat++)
        {
            Resume(seat);
        }
    }

    private void Resume(int seat)
    {
        var continuation = _waiting[seat];
        _waiting[seat] = null;
        continuation?.Invoke();
    }

    private void Wait(int seat, Action continuation)
    {
        if (_current is not null)
        {
            _waiting[seat] = continuation;
            return;
        }

        // Calls arrive on many threads, and one may come after the shard has given up.
        lock (_seating)
        {
            if (_isClosed)
            {
                _ = Task.Run(continuation);
                return;
            }

            _waiting[seat] = continuation;
            if (--_emptySeats == 0)
            {
                _full.SetResult();
            }
        }
    }

    internal readonly struct Seat(RoundChannel channel, int seat) : ICriticalNotifyCompletion
    {
        public bool IsCompleted => channel._isClosed;

        public Seat GetAwaiter() => this;

        public Workspace? GetResult() => channel._current;

        public void OnCompleted(Action continuation) => channel.Wait(seat, continuation);

        public void UnsafeOnCompleted(Action continuation) => channel.Wait(seat, continuation);
    }
}

/// <summary>The open channels of one silo.</summary>
internal sealed class RoundChannels : ConcurrentDictionary<Guid, RoundChannel>;
