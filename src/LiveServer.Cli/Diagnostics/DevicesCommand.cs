using System.CommandLine;
using LiveServer.Devices;

namespace LiveServer.Cli.Diagnostics;

/// <summary><c>liveserver devices</c>: what <c>talk</c> can be told to use.</summary>
internal static class DevicesCommand
{
    public static Command Create()
    {
        var command = new Command("devices", "Lists the microphones, speakers and cameras.");
        command.SetAction(async (parsed, cancellationToken) =>
        {
            var output = parsed.InvocationConfiguration.Output;
            Print(output, "Microphones (--microphone)", await DeviceList.MicrophonesAsync(cancellationToken));
            Print(output, "Speakers (--speaker)", await DeviceList.SpeakersAsync(cancellationToken));
            Print(output, "Cameras (--camera)", DeviceList.Cameras());
        });
        return command;
    }

    private static void Print(TextWriter output, string heading, IReadOnlyList<DeviceInfo> devices)
    {
        output.WriteLine(heading);
        foreach (var device in devices)
        {
            output.WriteLine($"{device.Id,3}  {TerminalText.OneLine(device.Name)}{(device.IsDefault ? " (default)" : "")}");
        }

        if (devices.Count == 0)
        {
            output.WriteLine("  None found. 'liveserver doctor' says what to do.");
        }
    }
}
