using System.Text;
using System.Text.Json;

namespace SparseLme.Cli;

/// <summary>What a <see cref="Worker"/> says: lines of JSON in plain ASCII, so that no locale can garble them.</summary>
internal sealed class Replies(TextWriter output)
{
    private readonly Lock _oneAtATime = new();

    /// <param name="status">A command's exit code, with its last reply.</param>
    public void Send(string kind, string text, int? status = null)
    {
        lock (_oneAtATime)
        {
            output.Write(
                $"{{\"{kind}\":\"{JsonEncodedText.Encode(Encoding.UTF8.GetBytes(text))}\"{(status is null ? "" : $",\"status\":{status}")}}}\n"
            );
            output.Flush();
        }
    }

    /// <summary>Sends each line as it is written.</summary>
    public TextWriter Errors() => new LineWriter(this) { NewLine = "\n" };

    private sealed class LineWriter(Replies replies) : TextWriter
    {
        private readonly StringBuilder _line = new();

        public override Encoding Encoding => Encoding.Unicode;

        public override void Write(char value)
        {
            if (value != '\n')
            {
                _line.Append(value);
                return;
            }

            replies.Send("line", _line.ToString());
            _line.Clear();
        }
    }
}
