// Stand-ins for the members of Office's object model that the bridge uses, after Microsoft's reference. A member that
// is not here cannot be set or called. A document's file is its state as JSON.
using System;
using System.Collections;
using System.Collections.Generic;
using System.IO;
using System.Linq;
using System.Runtime.InteropServices;
using System.Text.Json;

namespace StandIn {
  /// A collection that counts from 1.
  public class Items<T> : IEnumerable {
    protected readonly List<T> all;
    public Items(IEnumerable<T> items = null) { all = items?.ToList() ?? new List<T>(); }
    public int Count => all.Count;
    public T Item(int number) => all[number - 1];
    public IEnumerator GetEnumerator() => all.ToList().GetEnumerator();
    internal List<T> List => all;
  }

  public class Font {
    public string Name;
    public double? Size;
    public int? Bold, Italic, Color;
    public void Reset() { Name = null; Size = Bold = Italic = Color = null; }
  }

  public abstract class Program {
    static readonly Dictionary<string, Program> onScreen = new();
    internal static readonly JsonSerializerOptions Json = new() { IncludeFields = true };

    /// A test sets the scene with files in this folder.
    internal static string Cue(string name) => Path.Combine(Environment.GetEnvironmentVariable("CUES"), name);
    internal static bool Is(string cue) => File.Exists(Cue(cue));
    internal static string Answer(string value) =>
      Is("mute") ? throw new COMException("The RPC server is unavailable.", unchecked((int)0x800706BA)) : value;

    public static Program Start(string name) => name switch {
      "Excel.Application" => new Excel(),
      "Word.Application" => new Word(),
      "PowerPoint.Application" => new PowerPoint(),
      _ => throw new COMException("Class not registered"),
    };

    public static Program OnScreen(string name) {
      if (!Is(name)) throw new COMException("Operation unavailable");
      if (onScreen.TryGetValue(name, out var known)) return known;
      var excel = (Excel)(onScreen[name] = Start(name));
      excel.Visible = true;
      excel.Windows.List.Add(excel.Workbooks.Add());
      return excel;
    }

    public string Name => Answer(GetType().Name);
    public bool Visible;
    public int AutomationSecurity = 1;
    public object DisplayAlerts = true;
    public Items<object> Windows = new();
    public void Quit() => File.WriteAllText(Cue("quit " + GetType().Name), "");
  }

  public abstract class Document {
    static readonly HashSet<string> locked = new();
    int format;

    public string FullName = "Untitled";
    public string Name => Program.Answer(System.IO.Path.GetFileName(FullName));
    public string Path => System.IO.Path.GetDirectoryName(FullName);
    public int Saved;
    public bool ReadOnly;

    protected abstract object State { get; }
    internal static JsonElement Read(string file) => JsonDocument.Parse(File.ReadAllText(file)).RootElement;
    internal void Hold(string file) { locked.Remove(FullName); locked.Add(FullName = file); }

    protected void Write(string file, int format) {
      if (file != FullName && locked.Contains(file)) throw new COMException("The file is locked for editing.");
      var state = JsonSerializer.SerializeToNode(State, Program.Json);
      state["format"] = format;
      File.WriteAllText(file, state.ToJsonString());
    }

    public virtual void SaveAs(string file, int format) { Write(file, this.format = format); Hold(file); }
    public void Save() => Write(FullName, format);
    public virtual void Close(object save = null) => locked.Remove(FullName);
  }
}
