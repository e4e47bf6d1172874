using System.Text.Json;

namespace SparseLme.Tests;

internal static class Http
{
    public static MultipartFormDataContent Form(
        string path,
        params (string Name, string Value)[] fields
    )
    {
        var form = new MultipartFormDataContent
        {
            { new ByteArrayContent(File.ReadAllBytes(path)), "data", "data.csv" },
        };
        Array.ForEach(fields, field => form.Add(new StringContent(field.Value), field.Name));
        return form;
    }

    public static Task<HttpResponseMessage> Update(
        ServerProcess server,
        string rows,
        string key,
        string name = "jump"
    ) =>
        server.Http.SendAsync(
            new(HttpMethod.Post, $"/v1/fits/{name}/results")
            {
                Content = Form(rows),
                Headers = { { "Idempotency-Key", key } },
            }
        );

    public static async Task<string> Predict(
        ServerProcess server,
        string rows,
        string name = "jump"
    ) =>
        await (
            await server.Http.SendAsync(
                new(HttpMethod.Post, $"/v1/fits/{name}/predictions")
                {
                    Content = Form(rows),
                    Headers = { { "Accept", "text/csv" } },
                }
            )
        ).Content.ReadAsStringAsync();

    /// <summary>The status of a fit once its job has ended.</summary>
    public static Task<JsonElement> End(ServerProcess server, string name) =>
        Expect(200, server.Http.GetAsync($"/v1/fits/{name}?wait=200"));

    public static string Text(this JsonElement json, string name) =>
        json.GetProperty(name).ToString();

    public static async Task<JsonElement> Expect(int status, Task<HttpResponseMessage> request)
    {
        var body = await (await request).Content.ReadAsStringAsync();
        Assert.True(
            (int)(await request).StatusCode == status,
            $"{(await request).StatusCode}: {body}"
        );
        return body == "" ? default : JsonElement.Parse(body);
    }

    public static async Task Problem(int status, string words, Task<HttpResponseMessage> request)
    {
        Assert.Contains(words, (await Expect(status, request)).ToString());
        Assert.Equal(
            "application/problem+json",
            (await request).Content.Headers.ContentType.MediaType
        );
    }
}
