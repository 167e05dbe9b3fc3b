import java.io.PrintStream;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import net.sf.saxon.lib.StandardErrorListener;
import net.sf.saxon.s9api.SAXDestination;
import net.sf.saxon.s9api.SaxonApiException;
import net.sf.saxon.s9api.XsltExecutable;
import net.sf.saxon.s9api.XsltTransformer;
import org.xml.sax.Attributes;
import org.xml.sax.helpers.DefaultHandler;

/**
 * Prints what Saxon finds in documents, with the stylesheet that the peer's class SaxonRules generates.
 *
 * <p>The arguments are the peer's working folder and a file of jobs. A line of that is either rules, a tab and a
 * phase, or a tab and a document for the last rules. The cells of each printed line are one of these:
 *
 * <pre>
 * finding  ASSERTION  NODE  MESSAGE
 * error    CODE  MESSAGE              a dynamic error, which ends the document's findings
 * end                                 after each document
 * </pre>
 */
public class Findings extends DefaultHandler {
    static final PrintStream OUT = new PrintStream(System.out, false, StandardCharsets.UTF_8);

    /** Names a node as xsdjit does. The skeleton's own paths take no account of namespaces in counting siblings. */
    static final String PATHS = """
        <xsl:template version="3.0" match="/ | node() | @*" mode="schematron-get-full-path" priority="9">
          <xsl:value-of select="'/' || string-join(
            for $it in ancestor-or-self::node()[..] return
              if ($it instance of attribute()) then '@' || name($it)
              else if ($it is /*) then name($it)
              else if ($it instance of element())
                then name($it) || '[' || 1 + count($it/preceding-sibling::*[node-name() = node-name($it)]) || ']'
              else tokenize(path($it), '/')[last()], '/')"/>
        </xsl:template>
        """;

    private String assertion, node;
    private final StringBuilder message = new StringBuilder();

    @Override
    public void startElement(String namespace, String name, String qName, Attributes attributes) {
        if (qName.equals("finding")) {
            assertion = attributes.getValue("id");
            node = attributes.getValue("location");
            message.setLength(0);
        }
    }

    @Override
    public void characters(char[] text, int start, int length) {
        message.append(text, start, length);
    }

    @Override
    public void endElement(String namespace, String name, String qName) {
        if (qName.equals("finding")) OUT.println(String.join("\t", "finding", assertion, node, normalized(message)));
    }

    static String normalized(CharSequence text) {
        return text.toString().replaceAll("[ \t\r\n]+", " ").trim();
    }

    static XsltExecutable load(Path folder, String rules, String phase) throws Exception {
        // The peer keeps what it has generated beside the file that it writes.
        Path file = Files.createTempFile(folder, "rules.", "");
        try {
            String skeleton = folder + "/lxml/lxml/isoschematron/resources/xsl/iso-schematron-xslt1";
            SaxonRules.generate(rules, file.toString(), skeleton, phase);
            StringBuilder text = new StringBuilder(Files.readString(file));
            byte[] bytes = text.insert(text.lastIndexOf("</"), PATHS).toString().getBytes(StandardCharsets.UTF_8);
            return SaxonRules.SAXON
                .newXsltCompiler()
                .compile(SaxonRules.source(SaxonRules.reader(), bytes, SaxonRules.uri(rules)));
        } finally {
            Files.delete(file);
        }
    }

    /** A document that is not well-formed ends the run, so that it cannot pass for a dynamic error. */
    static void check(XsltExecutable rules, String document) throws Exception {
        byte[] bytes = Files.readAllBytes(Path.of(document));
        var source = SaxonRules.source(SaxonRules.READER, bytes, SaxonRules.uri(document));
        XsltTransformer transformer = rules.load();
        transformer.setInitialContextNode(SaxonRules.SAXON.newDocumentBuilder().build(source));
        transformer.setDestination(new SAXDestination(new Findings()));
        transformer.setErrorListener(new StandardErrorListener());
        try {
            transformer.transform();
        } catch (SaxonApiException error) {
            String code = error.getErrorCode() == null ? "" : error.getErrorCode().getLocalName();
            OUT.println(String.join("\t", "error", code, normalized(error.getMessage())));
        }
        OUT.println("end");
    }

    public static void main(String[] args) throws Exception {
        SaxonRules.SAXON.getUnderlyingConfiguration().setURIResolver(SaxonRules::resolve);
        XsltExecutable rules = null;
        for (String line : Files.readAllLines(Path.of(args[1]))) {
            String[] cells = line.split("\t", -1);
            if (cells[0].isEmpty()) {
                check(rules, cells[1]);
            } else {
                rules = load(Path.of(args[0]), cells[0], cells[1]);
            }
        }
        OUT.flush();
    }
}
