// The JDK's side of charsets.py. With no argument, it lists each charset's name and aliases on a line. With a
// charset's name, it decodes each line of hexadecimal bytes, and prints UTF-8 in hexadecimal, or "!" if it cannot.

import java.io.BufferedReader;
import java.io.InputStreamReader;
import java.io.PrintWriter;
import java.nio.ByteBuffer;
import java.nio.CharBuffer;
import java.nio.charset.Charset;
import java.nio.charset.CharsetDecoder;
import java.nio.charset.StandardCharsets;
import java.util.HexFormat;

public class Charsets {
    public static void main(String[] arguments) throws Exception {
        var out = new PrintWriter(System.out);
        if (arguments.length == 0) {
            Charset.availableCharsets().forEach((name, it) -> out.println(name + " " + String.join(" ", it.aliases())));
        } else {
            var decoder = Charset.forName(arguments[0]).newDecoder();
            new BufferedReader(new InputStreamReader(System.in)).lines().forEach(line -> out.println(decode(decoder, line)));
        }
        out.flush();
    }

    static String decode(CharsetDecoder decoder, String line) {
        var text = CharBuffer.allocate(line.length());
        if (decoder.reset().decode(ByteBuffer.wrap(HexFormat.of().parseHex(line)), text, true).isError()) {
            return "!";
        }
        decoder.flush(text);
        return HexFormat.of().formatHex(text.flip().toString().getBytes(StandardCharsets.UTF_8));
    }
}
