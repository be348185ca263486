"""What the scripts compare, efficiency, trees and whole-command share."""
