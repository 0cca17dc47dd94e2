using System.Text.Json;
using A2A;
using LiveServer.Hosting.Access;
using LiveServer.Threads.Storage;
using Microsoft.AspNetCore.Http;

namespace LiveServer.Chat.Agent2Agent;

/// <summary>A refused request, in the terms of both bindings.</summary>
internal sealed record A2AFailure(A2AErrorCode Code, int Status, string Message)
{
    public static A2AFailure Of(Exception failure, A2AErrorCode whenInvalid = A2AErrorCode.InvalidParams)
    {
        if (failure is A2AException { ErrorCode: var code })
        {
            var fitting = code switch { A2AErrorCode.TaskNotFound => 404, A2AErrorCode.TaskNotCancelable => 409, _ => 400 };
            return new(code, fitting, failure.Message);
        }

        var (status, reason) = ThreadException.ToRefusal((ProcessorException)failure);
        return new(
            status switch { 400 or 413 => whenInvalid, 409 => A2AErrorCode.UnsupportedOperation, _ => A2AErrorCode.InternalError },
            status,
            reason);
    }

    /// <summary>Problem details, which also hold the <c>google.rpc.Status</c> that A2A clients look for.</summary>
    public Refusal ToProblem()
    {
        var status = Status switch
        {
            StatusCodes.Status404NotFound => "NOT_FOUND",
            StatusCodes.Status429TooManyRequests => "RESOURCE_EXHAUSTED",
            StatusCodes.Status503ServiceUnavailable => "UNAVAILABLE",
            StatusCodes.Status500InternalServerError => "INTERNAL",
            _ => Code == A2AErrorCode.InvalidParams ? "INVALID_ARGUMENT" : "FAILED_PRECONDITION",
        };
        var info = Metadata.Of("@type", "type.googleapis.com/google.rpc.ErrorInfo")
            .With("reason", JsonNamingPolicy.SnakeCaseUpper.ConvertName(Code.ToString())).With("domain", "a2a-protocol.org");
        var error = Metadata.Of("code", Status).With("status", status).With("message", Message)
            .With("details", JsonElement.Parse($"[{info}]"));
        return new(Status, Message) { Extensions = new Dictionary<string, object?> { ["error"] = error.ToJson() } };
    }
}
